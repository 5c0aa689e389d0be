// Which sources still have a path to a target, while targets are removed one by one.
//
// It writes out the product of the path's automaton and the graph, and counts for each strongly
// connected component the edges that leave it for a living one. Components form no cycle, so one
// reaches a target exactly while its count is above zero. All removals together take linear time.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "query/path.h"
#include "query/vertex_set.h"

namespace waymark::query::rules {

class Support {
 public:
  Support(const Path& path, const VertexSet& sources, const VertexSet& targets, Context& context);
  Support(Support&&) noexcept;
  ~Support();

  // Each target is removed at most once.
  void remove_target(VertexId target);
  // A source that reaches no target and that this has not given before.
  std::optional<VertexId> next_unsupported();

 private:
  class Product;
  std::unique_ptr<Product> product_;
};

}  // namespace waymark::query::rules
