// Output-sensitive evaluation of a regular path, after Abo Khamis, Kara, Olteanu and others on
// output-sensitive evaluation of acyclic conjunctive regular path queries.
//
// The product graph is condensed, and each component's targets are worked out from those of its
// successors, unless they are more than a bound D: such a component is heavy, and so is all that
// reaches it. D grows until at most D sources are heavy, and those are searched forward.
//
// Cost: a round takes O(edges × D), and so do the searches. Before the last round more than D/4
// sources had more than D/4 targets each, so the whole takes O(edges × √output). Equal sets along
// an edge are shared, and large ones are bitsets, which makes most inputs far cheaper than that.
// If the sets outgrow their share of memory, what is still heavy stays so.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "query/operators/paths/product_graph.h"
#include "query/operators/paths/set_union.h"

namespace waymark::query {

// All the targets of some nodes of the product graph. Immutable.
class KnownTargets {
 public:
  using SetId = std::uint32_t;
  static constexpr SetId kUnknown = ~SetId{0};
  static constexpr SetId kNone = 0;  // the empty set

  SetId find(std::uint32_t state, VertexId vertex) const {
    const std::uint32_t node = numbers_.at(state, vertex);
    return node == NodeNumbers::kAbsent ? kUnknown : set_of_[node];
  }
  const SharedSet& operator[](SetId set) const { return sets_[set]; }

  std::size_t product_edges() const { return product_edges_; }
  // Whether the propagation ran to its end, so that more work would not improve it.
  bool is_final() const { return final_; }

 private:
  friend class Propagation;
  KnownTargets(NodeNumbers numbers, Budget& budget)
      : numbers_(std::move(numbers)), set_of_(budget), sets_(budget) {}

  NodeNumbers numbers_;
  Buffer<SetId> set_of_;
  Vector<SharedSet> sets_;
  std::vector<Buffer<VertexId>> lists_;  // the chunks that the sets point into
  std::vector<Buffer<bits::Word>> bitsets_;
  std::size_t product_edges_ = 0;
  bool final_ = false;
};

struct PropagationLimits {
  std::size_t first_bound;
  double most_work;  // in edges and list elements
};

// Null if the product does not fit in the memory at hand.
std::shared_ptr<const KnownTargets> propagate_targets(const Machine& machine, Vertices sources,
                                                      const VertexSet* targets,
                                                      PropagationLimits limits);

}  // namespace waymark::query
