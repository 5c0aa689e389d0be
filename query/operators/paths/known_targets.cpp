#include "query/operators/paths/known_targets.h"

#include <algorithm>
#include <array>

#include "query/support/row_batch.h"

namespace waymark::query {

KnownTargets::KnownTargets(const Machine& machine)
    : automaton_(machine.automaton()),
      states_(automaton_.states()),
      labels_(machine),
      sets_(machine.context()) {
  states_[0].accepts = automaton_.restarts();
  for (const Automaton::Transition& move : automaton_.transitions)
    if (move.next != Automaton::kNoState && !move.accepts) states_[move.next].accepts = false;
  for (Automaton::Transition& move : automaton_.transitions)
    if (move.next != Automaton::kNoState && states_[move.next].accepts) move.accepts = false;
}

// If so, whatever has a vertex among its targets reaches the one node of that vertex which accepts,
// and so has all of that node's set.
bool KnownTargets::has_one_way_to_accept() const {
  return std::ranges::count_if(states_, &State::accepts) == 1 &&
         std::ranges::none_of(automaton_.transitions, &Automaton::Transition::accepts) &&
         (states_[0].accepts || !automaton_.nullable);
}

bool KnownTargets::find(VertexId source, Letters letters, SetUnion& found) const {
  const auto add_sets = [&](std::uint32_t state, Vertices vertices) {
    return found.add_sets(vertices, [&](VertexId vertex) { return labels_.at(state, vertex); });
  };
  const auto add = [&](Vertices vertices) { found.add(vertices); };
  found.clear();
  const bool has_own_set = start_has_rows() && add_sets(0, {&source, 1});
  if (!has_own_set && !walk(0, source, letters, add_sets, add)) return false;
  if (automaton_.nullable && !(has_own_set && states_[0].accepts)) add({&source, 1});
  return found.finish();
}

void KnownTargets::prefetch(Vertices sources, Letters letters) const {
  std::array<SetId, 512> wanted;
  for (const Automaton::Transition& move : automaton_.from(0)) {
    const PairTable* const table = letters[move.letter]->table();
    if (table == nullptr || move.next == Automaton::kNoState || states_[move.next].is_passed)
      continue;
    std::size_t count = 0;
    Vertices first = sources;
    RowBatch(*table, first).for_targets([&](Vertices targets) {
      for (const VertexId next : targets.first(std::min(targets.size(), wanted.size() - count)))
        wanted[count++] = labels_.at(move.next, next);
    });
    for (const SetId set : std::span(wanted).first(count))
      if (set < sets_.size()) __builtin_prefetch(sets_[set].items);
  }
}

}  // namespace waymark::query
