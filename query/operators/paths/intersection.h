// `p & q`: the cheap side lists candidate pairs, and the other is probed and never built.
#pragma once

#include <vector>

#include "query/operators/relation.h"

namespace waymark::query {

// Tests (s, t) for a path `left/right` by meeting in the middle: the row of s in `left` must share
// a vertex with the row of t in the inverse of `right`. With no right side, t must be in the row.
struct Probe {
  RelationPtr left;
  RelationPtr inverse_right;
};

// If `narrow`, the probes are bounded by the ends of the driver's pairs.
RelationPtr make_intersection(Spec spec, RelationPtr driver, std::vector<Probe> probes,
                              bool narrow);

}  // namespace waymark::query
