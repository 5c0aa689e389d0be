#pragma once

#include <optional>
#include <vector>

#include "query/paths/automaton.h"
#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// An automaton with an operator for each of its atoms.
class Machine {
 public:
  // How the atoms of a chain bound each other. The one at `pivot` is opened first. Those before it
  // are stored, last to first, with only the targets from which the chain goes on. Those after it
  // that are `narrowed` get only the sources that the chain arrives at.
  struct Chain {
    std::size_t pivot = 0;
    std::vector<bool> narrowed;
  };

  Machine(Automaton automaton, std::vector<OperatorPtr> atoms, std::optional<Chain> chain = {})
      : automaton_(std::move(automaton)), atoms_(std::move(atoms)), chain_(std::move(chain)) {}

  const Automaton& automaton() const { return automaton_; }
  bool is_chain() const { return chain_.has_value(); }
  std::vector<PlanNode> explain() const;

  void open(Bounds bounds, Context& context);
  // Ascending, and with every vertex at which a word starts.
  Vertices sources(Context& context);
  // One for each atom.
  std::vector<Link> links() const;
  bool shareable() const;

  // The edges of the product with the graph, if all of it is reached: counted where an atom is at
  // hand, and else as estimated.
  double product_edges() const;

 private:
  void open_chain(Bounds bounds, Context& context);

  std::vector<std::unique_ptr<VertexSet>> bounds_;  // of the atoms
  Automaton automaton_;
  std::vector<OperatorPtr> atoms_;
  std::optional<Chain> chain_;
  std::optional<VertexSet> sources_;
};

}  // namespace waymark::query::paths
