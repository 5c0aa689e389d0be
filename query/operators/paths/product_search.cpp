#include "query/operators/paths/product_search.h"

#include <algorithm>

#include "query/operators/image.h"

namespace waymark::query {
namespace {

using Transition = Automaton::Transition;

// What a vertex costs beside its edges. A chain's rows are fetched side by side, while in a search
// each waits for the one before.
constexpr std::size_t kVertexWork = 4;
constexpr std::size_t kSearchedVertexWork = 9;

std::uint32_t accepting_state(const Automaton& automaton) {
  const auto accepting = std::ranges::find_if(automaton.transitions, &Transition::accepts);
  if (accepting == automaton.transitions.end()) return Automaton::kNoState;
  const bool exact = std::ranges::all_of(automaton.transitions, [&](const Transition& move) {
    return move.accepts == (move.next == accepting->next);
  });
  return exact ? accepting->next : Automaton::kNoState;
}

}  // namespace

ProductSearch::ProductSearch(const Machine& machine)
    : automaton_(machine.automaton()),
      chain_(machine.is_chain()),
      accepting_state_(accepting_state(automaton_)),
      context_(machine.context()),
      pacer_(context_.budget),
      letters_(machine.readers()),
      expanding_(context_.budget),
      found_(context_.empty_set()) {
  if (chain_) frontier_ = context_.empty_set();
}

void ProductSearch::run(Vertices starts, Goal goal) {
  work_ = 0;
  direct_.reset();
  if (chain_) return follow_chain(starts, goal);
  search(starts, goal);
  if (automaton_.nullable) found_.insert(starts);
}

void ProductSearch::keep_found(Buffer<VertexId>& candidates) {
  if (direct_) {
    if (!frontier_) frontier_ = context_.empty_set();
    frontier_->clear();
    frontier_->insert(*direct_);
  }
  (direct_ ? *frontier_ : found_).keep(candidates);
}

void ProductSearch::add_found_to(VertexSet& out) {
  if (direct_) return out.insert(*direct_);
  if (!out.empty() || out.words().size() != found_.words().size()) return out.unite(found_);
  std::swap(out, found_);
}

void ProductSearch::follow_chain(Vertices starts, Goal goal) {
  Vertices current = starts;
  for (std::size_t left = letters_.size(); left > 0 && !current.empty(); --left) {
    RowReader& letter = *letters_[letters_.size() - left];
    if (left == 1 && goal.any) {
      work_ += kVertexWork * current.size();
      pacer_.tick(current.size());
      letter.expect(current);
      const auto goes_on = std::ranges::find_if(
          current, [&](VertexId vertex) { return letter.any(vertex, goal.among); });
      current = goes_on == current.end() ? Vertices() : letter.row(*goes_on);
    } else {
      current = step(letter, current, left % 2 == 1 ? found_ : *frontier_);
    }
  }
  if (current.data() != found_.members().data() || current.empty()) direct_ = current;
}

Vertices ProductSearch::step(RowReader& letter, Vertices from, VertexSet& into) {
  work_ += kVertexWork * from.size();
  // One row has no repeats to drop.
  if (from.size() == 1) return pacer_.tick(), letter.row(from[0]);
  into.clear();
  work_ += add_image(letter, from, into, pacer_, context_);
  return into.members();
}

void ProductSearch::reset() {
  for (const std::uint32_t state : touched_) {
    Visit& visit = visits_[state];
    visit.reached->clear();
    visit.expanded = 0;
    visit.touched = visit.waiting = false;
  }
  touched_.clear();
  waiting_.clear();
  found_.clear();
  checked_ = 0;
  if (!all_tables_) find_loops();
  if (visits_.empty()) visits_.resize(automaton_.states());
}

void ProductSearch::search(Vertices starts, Goal goal) {
  reset();
  if (goes_by_sets(starts.size())) {
    expand_set(0, starts);
  } else {
    for (const VertexId start : starts) expand(0, start);
  }

  while (!waiting_.empty()) {
    const std::uint32_t state = waiting_.back();
    waiting_.pop_back();
    Visit& visit = visits_[state];
    while (visit.expanded < visit.reached->size()) {
      if (reached(goal)) return;
      if (state == accepting_state_ && !goal.any && goal.all.empty()) {
        if (!all_tables_) find_loops();
        if (!loops_.empty()) go_round(visit.expanded);
      }
      const std::size_t end = visit.reached->size();
      if (goes_by_sets(end - visit.expanded))
        expand_set(state, visit.reached->members().subspan(std::exchange(visit.expanded, end)));
      for (; visit.expanded < end; ++visit.expanded)
        expand(state, visit.reached->members()[visit.expanded]);
    }
    visit.waiting = false;
  }
}

// Letters become tables once their pages have been read often enough.
void ProductSearch::find_loops() {
  all_tables_ = std::ranges::all_of(letters_, &RowReader::table);
  if (accepting_state_ == Automaton::kNoState) return;
  const auto only_enters_it = [&](std::uint32_t state) {
    return std::ranges::all_of(automaton_.from(state), [&](const Transition& move) {
      return move.next == accepting_state_ && letters_[move.letter]->table() != nullptr;
    });
  };
  if (loops_.empty() && only_enters_it(accepting_state_)) {
    for (const Transition& move : automaton_.from(accepting_state_))
      loops_.push_back(letters_[move.letter]->table());
  }
}

// Most of a closure's time goes here. It leaves a wide frontier to the threads.
inline void ProductSearch::go_round(std::size_t& expanded) {
  const std::size_t widest = context_.has_idle_threads() ? kWideFrontier : ~std::size_t{0};
  const std::size_t before = expanded;
  work_ += found_.insert_closure(loops_, expanded, widest, pacer_);
  work_ += kSearchedVertexWork * (expanded - before);
}

bool ProductSearch::may_find_any(VertexId start) const {
  return automaton_.nullable ||
         std::ranges::any_of(automaton_.from(0), [&](const Transition& move) {
           return letters_[move.letter]->may_have_row(start);
         });
}

bool ProductSearch::must_find_any(VertexId start) const {
  return automaton_.nullable ||
         std::ranges::any_of(automaton_.from(0), [&](const Transition& move) {
           const PairTable* const table = letters_[move.letter]->table();
           return move.accepts && table != nullptr && table->has_row(start);
         });
}

void ProductSearch::expect(Vertices starts) {
  for (const Transition& move : automaton_.from(0)) letters_[move.letter]->expect(starts);
}

inline bool ProductSearch::goes_by_sets(std::size_t frontier) const {
  return frontier > 1 && (!all_tables_ || frontier >= VertexSet::kSeveralRows);
}

void ProductSearch::expand_set(std::uint32_t state, Vertices vertices) {
  expanding_.assign(vertices.begin(), vertices.end());  // they may lie in a set that now grows
  work_ += kSearchedVertexWork * vertices.size();
  for (const Transition& move : automaton_.from(state)) {
    RowReader& letter = *letters_[move.letter];
    if (move.next != Automaton::kNoState) {
      Visit& next = visits_[move.next];
      VertexSet& reached = next.waiting ? *next.reached : wake(move.next);
      if (!move.accepts || accepting_state_ != Automaton::kNoState) {
        work_ += add_image(letter, expanding_, reached, pacer_, context_);
        continue;
      }
      if (!frontier_) frontier_ = context_.empty_set();
      step(letter, expanding_, *frontier_);  // which fills it, as there are several vertices
      reached.unite(*frontier_);
      found_.unite(*frontier_);
    } else if (move.accepts) {
      work_ += add_image(letter, expanding_, found_, pacer_, context_);
    }
  }
}

[[gnu::always_inline]] inline void ProductSearch::expand(std::uint32_t state, VertexId vertex) {
  work_ += kSearchedVertexWork;
  for (const Transition& move : automaton_.from(state)) {
    const Vertices row = letters_[move.letter]->row(vertex);
    pacer_.tick(row.size() + kVertexWork);
    if (row.empty()) continue;
    work_ += row.size();
    if (move.next != Automaton::kNoState) {
      Visit& next = visits_[move.next];
      VertexSet& reached = next.waiting ? *next.reached : wake(move.next);
      // Along a thin path a vertex is nearly always new, and a branch lets the processor run ahead.
      if (row.size() == 1) {
        reached.insert(row[0]);
      } else {
        reached.insert(row);
      }
    }
    if (move.accepts && accepting_state_ == Automaton::kNoState) found_.insert(row);
  }
}

VertexSet& ProductSearch::wake(std::uint32_t state) {
  Visit& visit = visits_[state];
  if (visit.reached == nullptr) {
    visit.reached = state == accepting_state_ ? &found_ : &visit.own.emplace(context_.empty_set());
  }
  if (!std::exchange(visit.touched, true)) touched_.push_back(state);
  visit.waiting = true;
  waiting_.push_back(state);
  return *visit.reached;
}

// Also strikes the vertices that are found off the front of the goal.
inline bool ProductSearch::reached(Goal& goal) {
  if (goal.any) {
    const Vertices found = found_.members();
    return std::ranges::any_of(
        found.subspan(std::exchange(checked_, found.size())),
        [&](VertexId vertex) { return goal.among == nullptr || goal.among->contains(vertex); });
  }
  if (goal.all.empty()) return false;
  while (!goal.all.empty() && found_.contains(goal.all.front())) goal.all = goal.all.subspan(1);
  return goal.all.empty();
}

}  // namespace waymark::query
