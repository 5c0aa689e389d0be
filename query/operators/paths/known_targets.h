// What a propagation leaves (bounded_propagation.h), and how rows are read from it.
#pragma once

#include <cstdint>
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

// Calls on_nodes(state, vertices) for the nodes after this one whose states are not passed, for as
// long as that returns true, and on_accepted(vertices) for the targets on the way.
template <class OnNodes, class OnAccepted>
bool KnownTargets::walk(std::uint32_t state, VertexId vertex, Letters letters,
                        const OnNodes& on_nodes, const OnAccepted& on_accepted) const {
  for (const Automaton::Transition& move : automaton_.from(state)) {
    const Vertices row = letters[move.letter]->row(vertex);
    if (row.empty()) continue;
    if (move.accepts) on_accepted(row);
    if (move.next == Automaton::kNoState) continue;
    if (!states_[move.next].is_passed) {
      if (!on_nodes(move.next, row)) return false;
      continue;
    }
    if (states_[move.next].accepts) on_accepted(row);
    for (const VertexId next : row)
      if (!walk(move.next, next, letters, on_nodes, on_accepted)) return false;
  }
  return true;
}

}  // namespace waymark::query
