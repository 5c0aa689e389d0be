#pragma once

#include <optional>
#include <vector>

#include "query/logic/automaton.h"
#include "query/operators/relation.h"
#include "query/support/exclusive.h"

namespace waymark::query {

// An automaton with a relation for each of its letters.
class Machine {
 public:
  // How the letters of a plain concatenation bound each other. The one at `pivot` is opened first.
  // Those before it are stored, last to first, with only the targets from which the chain goes on.
  // Those after it that are `narrowed` get only the sources that the chain arrives at.
  struct Chain {
    std::size_t pivot = 0;
    std::vector<bool> narrowed;
  };

  Machine(Automaton automaton, std::vector<RelationPtr> letters, Context& context,
          std::optional<Chain> chain = {})
      : context_(context),
        automaton_(std::move(automaton)),
        letters_(std::move(letters)),
        chain_(std::move(chain)) {}

  Context& context() const { return context_; }
  const Automaton& automaton() const { return automaton_; }
  bool is_chain() const { return chain_.has_value(); }
  std::vector<PlanNode> explain() const;

  // As a Relation's.
  void open(Bounds bounds);
  Vertices sources();
  // One for each letter.
  std::vector<ReaderPtr> readers() const;

  // Of the product with the graph, if all of it is reached: counted where a letter is at hand, and
  // else as estimated.
  struct ProductSize {
    double edges = 0;
    double nodes = 0;        // that an edge leads to
    double first_nodes = 0;  // that an edge from the start state leads to
  };
  ProductSize product_size() const;

 private:
  void open_chain(Bounds bounds);

  Context& context_;
  std::vector<std::unique_ptr<VertexSet>> bounds_;  // of the letters
  Automaton automaton_;
  std::vector<RelationPtr> letters_;
  std::optional<Chain> chain_;
  Exclusive lock_;
  std::optional<VertexSet> sources_;
};

using MachinePtr = std::unique_ptr<Machine>;

}  // namespace waymark::query
