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
#include <optional>
#include <span>
#include <vector>

#include "query/operators/paths/product_graph.h"
#include "query/operators/paths/set_union.h"

namespace waymark::query {

// All the targets of some nodes of the product graph. Immutable. Its methods take one thread's
// readers of the machine's letters.
class KnownTargets {
 public:
  using Letters = std::span<const ReaderPtr>;

  // What its unions are to be made of.
  const SharedSets& sets() const { return sets_; }
  // Whether more work would not improve it.
  bool is_final() const { return is_final_; }

  // Puts the targets of a source together from those of the nodes after it. False if it is heavy.
  bool find(VertexId source, Letters letters, SetUnion& found) const;
  // The same, if a glance shows them to be one list as it stands.
  std::optional<Vertices> find_list(VertexId source, Letters letters) const;
  // Starts to bring what the first of these sources need into the processor's cache.
  void prefetch(Vertices sources, Letters letters) const;

 private:
  friend class Propagation;
  struct State {
    // Whether only accepting transitions lead to it. Those then no longer accept, and each of its
    // nodes has its own vertex in its set. So the row of a vertex with one parent in a hierarchy is
    // the parent's set.
    bool accepts = true;
    // Its nodes get no sets, because so few sources share them that each may as well go through.
    bool is_passed = false;
  };

  explicit KnownTargets(const Machine& machine);
  bool has_one_way_to_accept() const;
  bool start_has_rows() const { return !states_[0].accepts || automaton_.nullable; }
  template <class OnNodes, class OnAccepted>
  bool walk(std::uint32_t state, VertexId vertex, Letters letters, const OnNodes& on_nodes,
            const OnAccepted& on_accepted) const;

  Automaton automaton_;
  std::vector<State> states_;
  ProductLabels labels_;  // the set of each node, if its label is one
  SharedSets sets_;
  bool is_final_ = false;
};

inline std::optional<Vertices> KnownTargets::find_list(VertexId source, Letters letters) const {
  SetId set = NodeLabels::kLimit;
  const auto moves = automaton_.from(0);
  if (automaton_.nullable) {
    if (states_[0].accepts) set = labels_.at(0, source);
  } else if (moves.size() == 1 && !moves[0].accepts && moves[0].next != Automaton::kNoState) {
    const PairTable* const table = letters[moves[0].letter]->table();
    if (const Vertices row = table != nullptr ? table->row(source) : Vertices(); row.size() == 1)
      set = labels_.at(moves[0].next, row[0]);
  }
  if (set >= sets_.size() || sets_.is_dense(sets_[set])) return std::nullopt;
  return sets_[set].list();
}

struct PropagationLimits {
  std::size_t first_bound;
  double most_work;  // in edges and list elements
};

// Null if the product does not fit in the memory at hand.
std::shared_ptr<const KnownTargets> propagate_targets(const Machine& machine, Vertices sources,
                                                      const VertexSet* targets,
                                                      PropagationLimits limits);

}  // namespace waymark::query
