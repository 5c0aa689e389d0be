// Removes the bound variables of a rule, those that are not in its head, where paths can do their
// work:
//   - one with a single neighbour becomes a test on that neighbour;
//   - one with two becomes the concatenation of its atoms;
//   - atoms between the same two variables become an intersection, and a loop a filter;
//   - a negated atom beside an atom between the same two variables becomes a difference.
// So `ans(x, z) <- (x, a, y), (y, b, w), (y, c, z)` becomes `ans(x, z) <- (x, a/[b]/c, z)`.
//
// The bound variables that remain are promoted: the join binds them and then projects them away. In
// an acyclic rule no order of these steps leaves fewer, and their number is the contraction width
// (Abo Khamis, Kara, Olteanu et al., on output-sensitive evaluation of acyclic conjunctive regular
// path queries). The last step makes this the series-parallel reduction that turns a pattern into a
// CPQ, and so lets it use the index. Short paths are joined first, so a chain of n atoms takes
// O(n log n).
#pragma once

#include "query/logic/program.h"

namespace waymark::query {

// A path is written into another only while the result stays this shallow, so that rewriting needs
// no more stack than a small thread has.
inline constexpr std::uint32_t kDeepestRewritten = 32;

// The same rows, by a rule with no loops and at most one atom between two variables, whose
// constants have no atoms. If variables must take distinct vertices, only constants are removed.
Rule contract(const Rule& rule);

// The path with the pairs of a contracted rule, or null if the rule is more than that.
Path as_path(const Rule& rule);

// Lets a variable take only the vertices of a Constant.
void pin(Rule& rule, Variable variable, const Path& vertex);

// Puts the body of a contracted rule into another, with `arguments` for its columns. That takes a
// head whose columns all differ, and variables that need not.
bool can_unfold(const Rule& callee);
void unfold(const Rule& callee, std::span<const Variable> arguments, Rule& into);

}  // namespace waymark::query
