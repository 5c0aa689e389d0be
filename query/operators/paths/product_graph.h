// The strongly connected components of the product of an automaton and the graph.
//
// A node of the product is a state and a vertex. Its edges are read from the automaton's letters as
// the search comes to it, and are let go once its component is finished.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "query/operators/paths/machine.h"
#include "query/support/component_search.h"
#include "query/support/copy_row.h"

namespace waymark::query {

using ProductNode = std::uint32_t;
using ProductNodes = std::span<const ProductNode>;

class ProductLabels : public NodeLabels {
 public:
  explicit ProductLabels(const Machine& machine);

  ProductNode node(std::uint32_t state, VertexId vertex) const {
    return state * bound_ + raw(vertex);
  }
  std::uint32_t state_of(ProductNode node) const { return node < bound_ ? 0 : node / bound_; }
  VertexId vertex_of(ProductNode node) const { return VertexId{node - state_of(node) * bound_}; }
  std::uint32_t at(std::uint32_t state, VertexId vertex) const {
    return (*this)[node(state, vertex)];
  }
  // Of nodes that come in the order of their states.
  ProductNodes in_state(std::uint32_t state, ProductNodes nodes) const;

 private:
  std::uint32_t bound_;
};

// For one thread. The machine is open. It and the labels outlive this.
class ProductGraph {
  struct Start {
    std::uint32_t successor;
    std::uint32_t accepted;
  };

 public:
  struct Component {
    ProductNodes successors_of(std::size_t member) const {
      const std::size_t end = member + 1 < nodes.size()
                                  ? starts[member + 1].successor - starts[0].successor
                                  : successors.size();
      return successors.first(end).subspan(starts[member].successor - starts[0].successor);
    }

    ProductNodes nodes;
    ProductNodes successors;  // of them all, within the component or not
    Vertices accepted;        // where their accepting transitions arrive, with repeats
    const Start* starts;
  };

  // Whether its nodes can be numbered, and labelled in so much memory.
  static bool fits(const Machine& machine, std::uint64_t most_bytes);
  // The automaton is the machine's, or one that differs only in what it accepts. Only the accepted
  // vertices in `targets` are listed, unless that is null.
  ProductGraph(const Machine& machine, const Automaton& automaton, ProductLabels& labels,
               const VertexSet* targets, std::uint64_t most_bytes);

  std::span<const ReaderPtr> letters() const { return letters_; }

  // The nodes of these vertices in the start state.
  Buffer<ProductNode> starts(Vertices sources) const;
  // Those that one transition leads to, ascending. The given nodes come in order of state.
  Buffer<ProductNode> after(ProductNodes nodes);

  // Calls finish(component) for those that the roots reach and that have no label yet, each after
  // all that it reaches. Returns false, and cannot go on, once that does or the memory is used up.
  template <class Finish>
  bool condense(ProductNodes roots, Finish finish) {
    struct Graph {
      ComponentSearch::Range enter(ProductNode node) { return product.enter(node); }
      const ProductNode* successors() { return product.successors_.data(); }
      bool finish(ProductNodes nodes) { return finish_component(product.leave(nodes)); }
      bool is_full() const { return product.is_full(); }

      ProductGraph& product;
      Finish& finish_component;
    } graph{*this, finish};
    for (const ProductNode root : roots)
      if (labels_[root] >= NodeLabels::kLimit && !search_.run(root, labels_, graph)) return false;
    return true;
  }

 private:
  // With the spare room of growing piles, and what the search keeps for a node.
  static constexpr std::uint64_t kItemBytes = 12;
  static constexpr std::uint64_t kItemsForNode = 7;

  [[gnu::always_inline]] ComponentSearch::Range enter(ProductNode node) {
    const auto begin = static_cast<std::uint32_t>(successors_.size());
    starts_.push({begin, static_cast<std::uint32_t>(accepted_.size())});
    const std::uint32_t state = labels_.state_of(node);
    const VertexId vertex{node - labels_.node(state, VertexId{})};
    for (const Automaton::Transition& move : automaton_.from(state)) {
      const Vertices row = letters_[move.letter]->row(vertex);
      pacer_.tick(2 * row.size() + 8);
      if (move.next != Automaton::kNoState) {
        copy_row(row, successors_.room(row.size()), labels_.node(move.next, VertexId{}));
        successors_.added(row.size());
      }
      if (move.accepts) accept(row);
    }
    return {begin, static_cast<std::uint32_t>(successors_.size())};
  }

  [[gnu::always_inline]] void accept(Vertices row) {
    VertexId* const room = accepted_.room(row.size());
    if (targets_ != nullptr) return accepted_.added(targets_->sift(row, room));
    copy_row(row, room);
    accepted_.added(row.size());
  }

  // The component lasts until the next node is entered.
  Component leave(ProductNodes nodes) {
    const Start* const starts = starts_.from(starts_.size() - nodes.size()).data();
    const Component component{nodes, successors_.from(starts->successor),
                              accepted_.from(starts->accepted), starts};
    successors_.cut_to(starts->successor);
    accepted_.cut_to(starts->accepted);
    starts_.cut_to(starts_.size() - nodes.size());
    return component;
  }

  bool is_full() const {
    return successors_.size() + accepted_.size() + kItemsForNode * starts_.size() > most_items_;
  }

  const Automaton& automaton_;
  Context& context_;
  const VertexSet* targets_;
  std::uint64_t most_items_;
  std::vector<ReaderPtr> letters_;
  Pacer pacer_;
  ProductLabels& labels_;
  ComponentSearch search_;
  // Of the nodes whose components are not finished.
  Pile<Start> starts_;
  Pile<ProductNode> successors_;
  Pile<VertexId> accepted_;
};

}  // namespace waymark::query
