// Relations that pair some vertices with themselves: tests such as `[p]`, and `p & id`.
#pragma once

#include <vector>

#include "query/operators/relation.h"

namespace waymark::query {

// Vertex by vertex: those that have a row in every one of `tests`, which are not none. A test can
// stop at the first sign of success, so the planner asks `a/b & id` as "has a row in `a & ^b`".
RelationPtr make_loops(Spec spec, std::vector<RelationPtr> tests);

// All at once: those that `backward` leads to from anywhere. That is one search from a set, so
// `[a+/b]` takes linear time, however many pairs `a+/b` has.
RelationPtr make_reached(Spec spec, RelationPtr backward);

}  // namespace waymark::query
