// Removes the bound variables of a rule, those that are not in its head, where path expressions can
// do their work:
//   - one with a single neighbour becomes a filter on that neighbour;
//   - one with two becomes the concatenation of its atoms;
//   - atoms between the same two variables become an intersection, and a loop a filter.
// The bound variables that remain are promoted: the join binds them and then projects them away. In
// an acyclic rule no order of these steps leaves fewer, and their number is the contraction width
// (Abo Khamis, Kara, Olteanu et al., on output-sensitive evaluation of acyclic conjunctive regular
// path queries). The last step makes this the series-parallel reduction that turns a pattern into a
// CPQ, and so lets it use the index.
//
// Invariant: the rows of the head are those of the remaining atoms over the vertices that pass the
// filters. Only constants are removed when variables must take distinct vertices. Short paths are
// joined first, so a chain of n atoms takes O(n log n).
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "query/rules/candidates.h"
#include "query/rules/pattern.h"

namespace waymark::query::rules {

// Keeps the candidates of `variable` from which `path` leads to one of `partner`, or with no
// partner to any vertex.
struct Filter {
  Variable variable;
  Path path;
  std::optional<Variable> partner;
};

struct Contraction {
  // The atoms that remain: no loops, and at most one between two variables. A pinned variable of a
  // homomorphism has none.
  Pattern pattern;
  // The filters whose partner is a constant, and the atoms as they were after those.
  std::vector<Filter> constant_filters{};
  std::vector<Atom> uncontracted{};
  // To be applied in this order: nothing narrows a variable after a filter or a path has read it.
  std::vector<Filter> filters{};
  std::vector<Variable> promoted{};
  bool cyclic = false;
  // Empty sets for the evaluation to fill in. The paths refer to them.
  std::shared_ptr<Candidates> candidates{};
};

Contraction contract(const Pattern& pattern, const Budget& budget);

// The path expression with the same pairs as a binary pattern, or null if it contracts to none.
Path contract_to_path(const Pattern& pattern, const Budget& budget);

}  // namespace waymark::query::rules
