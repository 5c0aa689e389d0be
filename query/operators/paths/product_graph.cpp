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

bool ProductGraph::fits(const Machine& machine, std::uint64_t most_bytes) {
  return nodes_in_product(machine) >> 32 == 0 && label_bytes(machine) <= most_bytes;
}

ProductGraph::ProductGraph(const Machine& machine, const Automaton& automaton, const VertexSet* targets,
                           std::uint64_t most_bytes)
    : automaton_(automaton),
      context_(machine.context()),
      targets_(targets),
      most_items_(std::min<std::uint64_t>(NodeLabels::kLimit - 1,
                                          (most_bytes - label_bytes(machine)) / kItemBytes)),
      letters_(machine.readers()),
      pacer_(context_.budget),
      labels_(machine),
      search_(context_.budget),
      starts_(context_.budget),
      successors_(context_.budget),
      accepted_(context_.budget) {}

Buffer<ProductNode> ProductGraph::after(Vertices sources) {
  Buffer<ProductNode> nodes(context_.budget);
  VertexSet reached = context_.empty_set();
  for (const Automaton::Transition& move : automaton_.from(0)) {
    if (move.next == Automaton::kNoState) continue;
    reached.clear();
    letters_[move.letter]->image(sources, reached, pacer_);
    reached.sort();  // so that tables are read in order
    nodes.resize(nodes.size() + reached.size());
    copy_row(reached.members(), nodes.data() + nodes.size() - reached.size(),
             labels_.node(move.next, VertexId{}));
  }
  return nodes;
}

}  // namespace waymark::query
