// The product of an automaton and the graph, written out as far as some sources reach, and its
// strongly connected components (Tarjan, "Depth-First Search and Linear Graph Algorithms").
// Both take linear time, and neither recurses.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "query/paths/automaton.h"
#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// Lists of integers, numbered from 0.
template <class T>
class Lists {
 public:
  explicit Lists(Budget& budget) : items(budget), ends_(1, 0, budget) {}

  std::uint32_t size() const { return static_cast<std::uint32_t>(ends_.size() - 1); }
  std::span<const T> operator[](std::uint32_t list) const {
    return {items.data() + ends_[list], items.data() + ends_[list + 1]};
  }
  // Makes a list of the items that were added since the last.
  void close() { ends_.push_back(static_cast<std::uint32_t>(items.size())); }

  Buffer<T> items;

 private:
  Buffer<std::uint32_t> ends_;
};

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
  NodeNumbers numbers;
  Lists<std::uint32_t> successors;
  Lists<VertexId> accepted;  // where the node's accepting transitions arrive
};

// Keeps only the accepted vertices in `targets`, unless that is null. Gives up rather than take
// more than about `most_bytes`.
std::optional<ProductGraph> explore_product(const Automaton& automaton, std::span<Link> links,
                                            Vertices sources, const VertexSet* targets,
                                            std::uint64_t most_bytes, Context& context);

// The nodes of each component, every component after all those that it reaches.
Lists<std::uint32_t> strong_components(const Lists<std::uint32_t>& successors, Budget& budget);

}  // namespace waymark::query::paths
