// Narrows the candidates of a rule's variables by semijoins, each of which searches the graph from
// a set of vertices in linear time and lists no pairs. One pass from the leaves of a tree to its
// root leaves only roots that are in a match (Yannakakis, "Algorithms for acyclic database
// schemes").
//
// Invariant: no vertex that a variable takes in some match is ever dropped.
#pragma once

#include "query/rules/candidates.h"
#include "query/rules/contraction.h"

namespace waymark::query::rules {

// Keeps the vertices of `domain` from which `path` leads into `targets`, where null is every
// vertex. It searches from whichever side is much the smaller.
void semijoin(Domain& domain, const Path& path, const VertexSet* targets, Context& context);

// Fills in the candidates of a contraction: from its constants outward, and then by its filters.
// False if a variable is left with none.
bool apply_filters(const Contraction& contraction, Context& context);

}  // namespace waymark::query::rules
