// Which sources still have a path to a target, while targets are removed one by one.
//
// It counts the ways out of each strongly connected component of the product of the path's
// automaton and the graph: to a living component, or to a target. Components form no cycle, so one
// reaches a target exactly while its count is above zero. All removals together take linear time.
#pragma once

#include <optional>

#include "query/operators/paths/product_graph.h"
#include "query/support/strong_components.h"

namespace waymark::query {

class Survivors {
 public:
  Survivors(Machine& machine, const VertexSet& sources, const VertexSet& targets);

  // Each target is removed at most once.
  void remove_target(VertexId target);
  // A source that reaches no target. It may give one more than once.
  std::optional<VertexId> next_lost();

 private:
  void close_exits(std::span<const std::uint32_t> components);

  VertexSet sources_;
  std::optional<ProductLabels> component_of_;
  Lists<VertexId> members_;         // of each component, the sources that start in it
  Vector<std::uint32_t> exits_;     // of each component
  Lists<std::uint32_t> entries_;    // of each component, the components with an edge into it
  Lists<std::uint32_t> accepters_;  // of each vertex, the components that end a path there
  Vector<bits::Word> own_targets_;  // if the empty path matches, the targets that are left
  Buffer<std::uint32_t> dead_;      // components whose entries are still to be told
  Buffer<VertexId> lost_;
  Pacer pacer_;
};

}  // namespace waymark::query
