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

#include <cstdint>
#include <memory>
#include <span>

#include "query/operators/paths/product_graph.h"
#include "query/operators/paths/set_union.h"

namespace waymark::query {

// All the targets of some nodes of the product graph. Immutable. Its methods take one thread's
// readers of the machine's letters.
struct KnownTargets {
  // Puts the targets of a source together from those of its successors. False if it is heavy.
  bool find(VertexId source, std::span<const ReaderPtr> letters, SetUnion& found) const;
  // Starts to bring what the first of these sources need into the processor's cache.
  void prefetch(Vertices sources, std::span<const ReaderPtr> letters) const;

  // The machine's, but for the acceptance that was moved to states: if only accepting transitions
  // lead to a state, then each of its nodes has its own vertex in its set. So the row of a vertex
  // with one parent in a hierarchy is the parent's set as it stands.
  Automaton automaton;
  bool start_accepts;
  ProductLabels labels;  // the set of each node, if its label is one
  SharedSets sets;
  bool is_final;  // whether more work would not improve it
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
