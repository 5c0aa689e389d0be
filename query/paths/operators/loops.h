// `p & q & id`: a filter on vertices. The planner turns each conjunct into a test that can stop at
// the first sign of success, such as "has a row in `a & ^b`" for `a/b & id`.
#pragma once

#include <vector>

#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// Each vertex with itself, if it has a row in every one of `tests`, which are not none.
OperatorPtr make_loops(Purpose purpose, std::vector<OperatorPtr> tests);

}  // namespace waymark::query::paths
