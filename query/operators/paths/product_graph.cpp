#include "query/operators/paths/product_graph.h"

#include <algorithm>

namespace waymark::query {
namespace {

std::uint64_t nodes_in_product(const Machine& machine) {
  return std::uint64_t{machine.automaton().states()} * machine.context().graph.vertex_bound();
}

std::uint64_t label_bytes(const Machine& machine) {
  return sizeof(std::uint32_t) * nodes_in_product(machine);
}

}  // namespace

ProductLabels::ProductLabels(const Machine& machine)
    : NodeLabels(nodes_in_product(machine), machine.context().budget),
      bound_(machine.context().graph.vertex_bound()) {}

ProductNodes ProductLabels::in_state(std::uint32_t state, ProductNodes nodes) const {
  return std::ranges::equal_range(nodes, state, {},
                                  [&](ProductNode node) { return state_of(node); });
}

bool ProductGraph::fits(const Machine& machine, std::uint64_t most_bytes) {
  return nodes_in_product(machine) >> 32 == 0 && label_bytes(machine) <= most_bytes;
}

ProductGraph::ProductGraph(const Machine& machine, const Automaton& automaton,
                           ProductLabels& labels, const VertexSet* targets,
                           std::uint64_t most_bytes)
    : automaton_(automaton),
      context_(machine.context()),
      targets_(targets),
      most_items_(std::min<std::uint64_t>(
          NodeLabels::kLimit - 1,
          (most_bytes - std::min(most_bytes, label_bytes(machine))) / kItemBytes)),
      letters_(machine.readers()),
      pacer_(context_.budget),
      labels_(labels),
      search_(context_.budget),
      starts_(context_.budget),
      successors_(context_.budget),
      accepted_(context_.budget) {}

Buffer<ProductNode> ProductGraph::starts(Vertices sources) const {
  Buffer<ProductNode> nodes(sources.size(), context_.budget);
  copy_row(sources, nodes.data());
  return nodes;
}

Buffer<ProductNode> ProductGraph::after(ProductNodes nodes) {
  struct Step {
    Automaton::Transition move;
    Vertices from;
  };
  std::vector<Step> steps;
  Buffer<VertexId> vertices(nodes.size(), context_.budget);
  for (std::size_t begin = 0, end = 0; begin < nodes.size(); begin = end) {
    const std::uint32_t state = labels_.state_of(nodes[begin]);
    const ProductNodes own = labels_.in_state(state, nodes);
    const ProductNode first = labels_.node(state, VertexId{});
    end = begin + own.size();
    for (std::size_t at = begin; at < end; ++at) vertices[at] = VertexId{nodes[at] - first};
    for (const Automaton::Transition& move : automaton_.from(state))
      if (move.next != Automaton::kNoState) steps.push_back({move, {&vertices[begin], own.size()}});
  }
  std::ranges::sort(steps, {}, [](const Step& step) { return step.move.next; });

  Buffer<ProductNode> found(context_.budget);
  VertexSet reached = context_.empty_set();
  for (std::size_t at = 0; at < steps.size(); ++at) {
    const auto& [move, from] = steps[at];
    RowReader& letter = *letters_[move.letter];
    if (letter.table() != nullptr && std::ranges::equal(from, letter.table()->sources())) {
      reached.insert_targets(*letter.table(), pacer_);
    } else {
      letter.image(from, reached, pacer_);
    }
    if (at + 1 < steps.size() && steps[at + 1].move.next == move.next) continue;
    reached.sort();
    found.resize(found.size() + reached.size());
    copy_row(reached.members(), found.data() + found.size() - reached.size(),
             labels_.node(move.next, VertexId{}));
    reached.clear();
  }
  return found;
}

}  // namespace waymark::query
