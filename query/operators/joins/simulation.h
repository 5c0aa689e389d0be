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

#include "query/operators/cursor.h"
#include "query/operators/joins/rule_plan.h"
#include "query/operators/paths/machine.h"

namespace waymark::query {

// Each vertex of `source` must lead to one of `target`.
struct Requirement {
  Variable source;
  Variable target;
  Connection atom;
  MachinePtr machine;  // for the same path
};

// Rows of one of `variables`, which name the rule's head, and a vertex;
// none if any term is left without a vertex.
// Of the plan it takes the filters.
std::unique_ptr<Cursor> simulate(RulePlan plan, std::vector<Requirement> requirements,
                                 std::vector<VertexId> variables, bool dual);

}  // namespace waymark::query
