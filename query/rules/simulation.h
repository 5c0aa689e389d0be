// The largest simulation of a pattern by the graph: a vertex stays with a variable only if, for
// each atom that leaves the variable, a matching path leads to a vertex of the atom's target. A
// dual simulation asks the same of the atoms that arrive.
//
// A few rounds of semijoins settle most patterns. A cyclic one may lose just one vertex in each
// round, so what is left is refined by counting, as in Henzinger, Henzinger and Kopke, "Computing
// simulations on finite and infinite graphs". For regular atoms the time is linear in the graph for
// each atom.
#pragma once

#include <memory>

#include "query/cursor.h"
#include "query/rules/pattern.h"

namespace waymark::query::rules {

// Rows of a position in the pattern's head and a vertex; none if any node is left without a vertex.
std::unique_ptr<Cursor> simulate(Pattern pattern, bool dual, Context& context);

}  // namespace waymark::query::rules
