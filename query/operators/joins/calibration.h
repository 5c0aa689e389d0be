// Narrows the candidates of a rule's variables by semijoins, each of which searches the graph from
// a set of vertices in linear time and lists no pairs. One pass from the leaves of a tree to its
// root leaves only roots that are in a match (Yannakakis, "Algorithms for acyclic database
// schemes").
//
// Invariant: no vertex that a variable takes in some match is ever dropped.
#pragma once

#include <optional>

#include "query/operators/joins/rule_plan.h"

namespace waymark::query {

// The vertices that a variable may still take; none stands for all of them.
using Domain = std::optional<VertexSet>;
// By variable.
using Candidates = std::vector<Domain>;

// Keeps the vertices of `domain` that a test pairs with themselves. False if none are left.
bool apply_test(Domain& domain, Relation& test);

// Keeps the vertices of `domain` from which the atom leads into `targets`, where null is every
// vertex. It searches from the smaller side.
void semijoin(Domain& domain, const Connection& atom, const VertexSet* targets);

// Where an atom leads from some vertices.
VertexSet follow(const Connection::Way& way, const VertexSet& sources);

// Carries small sets of candidates on to the variables that have none yet. Without this, a filter
// that starts at a far leaf would read the whole graph for a query that touches a corner of it.
// False if a variable is left with none.
bool spread(const RulePlan& plan, Candidates& candidates);

// Narrows the candidates from the rule's constants outward, and then by its other filters. False
// if a variable is left with none.
bool apply_filters(const RulePlan& plan, Candidates& candidates);

}  // namespace waymark::query
