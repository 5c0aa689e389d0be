// `p & q`: the cheap side lists candidate pairs, and the other is probed and never built.
#pragma once

#include <vector>

#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// Tests (s, t) for a path `left/right` by meeting in the middle: the row of s in `left` must share
// a vertex with the row of t in the inverse of `right`. With no right side, t must be in the row.
struct Probe {
  OperatorPtr left;
  OperatorPtr inverse_right;
};

// If `narrow`, the probes are bounded by the ends of the driver's pairs.
OperatorPtr make_intersection(Purpose purpose, OperatorPtr driver, std::vector<Probe> probes,
                              bool narrow);

}  // namespace waymark::query::paths
