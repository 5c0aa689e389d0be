#include "query/operators/paths/machine.h"

#include <algorithm>
#include <tuple>

#include "query/operators/image.h"
#include "storage/support/sort_unique.h"

namespace waymark::query {

std::vector<PlanNode> Machine::explain() const {
  std::vector<PlanNode> lines;
  lines.reserve(letters_.size());
  for (const RelationPtr& letter : letters_) lines.push_back(letter->explain());
  if (chain_ && chain_->pivot > 0) lines[chain_->pivot].text.insert(0, "first ");
  return lines;
}

void Machine::open(Bounds bounds) {
  if (chain_) return open_chain(bounds);
  for (const RelationPtr& letter : letters_) letter->open({});
}

void Machine::open_chain(Bounds bounds) {
  bounds_.clear();
  const auto kept = [&](VertexSet set) {
    return bounds_.emplace_back(std::make_unique<VertexSet>(std::move(set))).get();
  };
  const auto open_letter = [&](std::size_t at, const VertexSet* sources, const VertexSet* targets) {
    letters_[at]->open(
        {at == 0 ? bounds.sources : sources, at + 1 == letters_.size() ? bounds.targets : targets});
  };

  const std::size_t pivot = chain_->pivot;
  open_letter(pivot, nullptr, nullptr);
  for (std::size_t at = pivot; at-- > 0;)
    open_letter(at, nullptr, kept(source_set(*letters_[at + 1])));

  const VertexSet* arrived = pivot == 0 ? bounds.sources : nullptr;  // at the letter `followed`
  std::size_t followed = pivot;
  for (std::size_t at = pivot + 1; at < letters_.size(); ++at) {
    if (!chain_->narrowed[at]) {
      open_letter(at, nullptr, nullptr);
      continue;
    }
    std::optional<VertexSet> frontier;
    for (; followed < at; ++followed) {
      Relation& letter = *letters_[followed];
      frontier = image_of(letter, arrived != nullptr ? arrived->members() : letter.sources());
      arrived = &*frontier;
    }
    arrived = kept(std::move(*frontier));
    open_letter(at, arrived, nullptr);
  }
}

Vertices Machine::sources() {
  const auto first = automaton_.from(0);
  if (!automaton_.nullable && first.size() == 1) return letters_[first[0].letter]->sources();
  return lock_([&] {
    if (sources_) return sources_->members();
    if (automaton_.nullable)
      return sources_.emplace(VertexSet::all(context_.graph, context_.budget)).members();
    sources_ = context_.empty_set();
    for (const Automaton::Transition& move : first)
      sources_->insert(letters_[move.letter]->sources());
    sources_->sort();
    return sources_->members();
  });
}

std::vector<ReaderPtr> Machine::readers() const {
  std::vector<ReaderPtr> readers;
  readers.reserve(letters_.size());
  for (const RelationPtr& letter : letters_) readers.push_back(letter->reader());
  return readers;
}

Machine::ProductSize Machine::product_size() const {
  const storage::Graph& graph = context_.graph;
  const auto vertices = static_cast<double>(graph.vertex_count());
  ProductSize size;
  std::vector<std::tuple<std::uint32_t, std::uint32_t, double>> arrivals;
  for (std::uint32_t state = 0; state < automaton_.states(); ++state) {
    for (const Automaton::Transition& move : automaton_.from(state)) {
      Relation& letter = *letters_[move.letter];
      const PairTable* const table = letter.table();
      const double pairs =
          table != nullptr ? static_cast<double>(table->size()) : letter.spec().rows;
      size.edges += pairs;
      if (move.next == Automaton::kNoState) continue;
      const Arc* const arc = as<Arc>(letter.spec().path);
      const double targets = arc != nullptr
                                 ? static_cast<double>(graph.stats(arc->reversed()).sources)
                                 : std::min(pairs, vertices);
      arrivals.emplace_back(move.next, move.letter, targets);
      if (state == 0) size.first_nodes += targets;
    }
  }
  sort_unique(arrivals);
  std::vector<double> of_state(automaton_.states());
  for (const auto& [state, letter, targets] : arrivals) of_state[state] += targets;
  for (const double nodes : of_state) size.nodes += std::min(nodes, vertices);
  return size;
}

}  // namespace waymark::query
