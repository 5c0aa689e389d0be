// Output-sensitive evaluation of a regular path, after Abo Khamis, Kara, Olteanu and others on
// output-sensitive evaluation of acyclic conjunctive regular path queries.
//
// The product graph is condensed, and each component's targets are worked out from those of its
// successors, unless they are more than a bound D: such a component is heavy, and so is all that
// reaches it. D grows until at most D sources are heavy, and from there on for no more work than
// searching forward from those would take. The sources that stay heavy are searched so.
//
// Cost: a round takes O(edges × D), and so do the searches. Before the last round more than D/4
// sources had more than D/4 targets each, so the whole takes O(edges × √output). Equal sets along
// an edge are shared, and large ones are bitsets, which makes most inputs far cheaper than that.
// If the sets outgrow their share of memory, what is still heavy stays so.
#pragma once

#include <cstddef>
#include <memory>

#include "query/operators/paths/known_targets.h"

namespace waymark::query {

struct PropagationLimits {
  std::size_t first_bound;
  double most_work;  // in edges and list elements
};

// Null if the product does not fit in the memory at hand.
std::shared_ptr<const KnownTargets> propagate_targets(const Machine& machine, Vertices sources,
                                                      const VertexSet* targets,
                                                      PropagationLimits limits);

}  // namespace waymark::query
