// The product of an automaton and the graph, written out as far as some sources reach.
#pragma once

#include <cstdint>
#include <optional>

#include "query/operators/paths/machine.h"
#include "query/support/strong_components.h"

namespace waymark::query {

// The number of each (state, vertex) that is in the product.
class NodeNumbers {
 public:
  static constexpr std::uint32_t kAbsent = ~std::uint32_t{0};

  NodeNumbers(std::uint32_t states, Context& context)
      : bound_(context.graph.vertex_bound()),
        numbers_(std::size_t{states} * bound_, kAbsent, context.budget) {}

  std::uint32_t& at(std::uint32_t state, VertexId vertex) {
    return numbers_[state * bound_ + raw(vertex)];
  }
  std::uint32_t at(std::uint32_t state, VertexId vertex) const {
    return numbers_[state * bound_ + raw(vertex)];
  }

 private:
  std::size_t bound_;
  Buffer<std::uint32_t> numbers_;
};

// Source i in the start state is node i.
struct ProductGraph {
  struct Node {
    std::uint32_t state;
    VertexId vertex;
  };

  NodeNumbers numbers;
  Buffer<Node> nodes;
  Lists<std::uint32_t> successors;
  Lists<VertexId> accepted;  // where the node's accepting transitions arrive
};

// The machine is open. Keeps only the accepted vertices in `targets`, unless that is null. Gives up
// rather than take more than about `most_bytes`, or 2^31 edges.
std::optional<ProductGraph> explore_product(const Machine& machine, Vertices sources,
                                            const VertexSet* targets, std::uint64_t most_bytes);

}  // namespace waymark::query
