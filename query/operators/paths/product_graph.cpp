#include "query/operators/paths/product_graph.h"

#include <algorithm>

namespace waymark::query {
namespace {

constexpr std::uint64_t kMostItems = std::uint64_t{1} << 31;
// With the spare room of growing vectors, and what finding the components adds for a node.
constexpr std::uint64_t kItemBytes = 12;
constexpr std::uint64_t kItemsForNode = 6;

}  // namespace

std::optional<ProductGraph> explore_product(const Machine& machine, Vertices sources,
                                            const VertexSet* targets, std::uint64_t most_bytes) {
  Context& context = machine.context();
  const Automaton& automaton = machine.automaton();
  const std::uint64_t number_bytes =
      std::uint64_t{4} * automaton.states() * context.graph.vertex_bound();
  if (number_bytes > most_bytes) return std::nullopt;
  const std::uint64_t most_items = std::min(kMostItems, (most_bytes - number_bytes) / kItemBytes);

  Budget& budget = context.budget;
  ProductGraph product{NodeNumbers(automaton.states(), context), Buffer<ProductGraph::Node>(budget),
                       Lists<std::uint32_t>(budget), Lists<VertexId>(budget)};
  Buffer<ProductGraph::Node>& nodes = product.nodes;
  const std::vector<ReaderPtr> readers = machine.readers();
  const auto number = [&](std::uint32_t state, VertexId vertex) {
    std::uint32_t& known = product.numbers.at(state, vertex);
    if (known == NodeNumbers::kAbsent) {
      known = static_cast<std::uint32_t>(nodes.size());
      nodes.push_back({state, vertex});
    }
    return known;
  };
  if (kItemsForNode * sources.size() > most_items) return std::nullopt;
  nodes.reserve(sources.size());
  for (const VertexId source : sources) number(0, source);
  for (const Automaton::Transition& move : automaton.from(0)) readers[move.letter]->expect(sources);

  Pacer pacer(budget);
  Buffer<std::uint32_t>& successors = product.successors.items;
  Buffer<VertexId>& accepted = product.accepted.items;
  for (std::size_t at = 0; at < nodes.size(); ++at) {
    const ProductGraph::Node node = nodes[at];
    for (const Automaton::Transition& move : automaton.from(node.state)) {
      const Vertices row = readers[move.letter]->row(node.vertex);
      pacer.tick(2 * row.size() + 2);
      for (const VertexId vertex : row) {
        if (move.next != Automaton::kNoState) successors.push_back(number(move.next, vertex));
        if (move.accepts && (targets == nullptr || targets->contains(vertex)))
          accepted.push_back(vertex);
      }
    }
    if (successors.size() + accepted.size() + kItemsForNode * nodes.size() > most_items)
      return std::nullopt;
    product.successors.close();
    product.accepted.close();
  }
  return product;
}

}  // namespace waymark::query
