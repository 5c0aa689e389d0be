// Two ways to keep an operand from computing a row each time that it is asked for.
#pragma once

#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// Computes all rows within its bounds when it is opened. If `inverted`, the input computes the
// inverse of the path, and is transposed.
OperatorPtr make_stored(Purpose purpose, OperatorPtr input, bool inverted);

// Computes a row when it is first asked for. Each reader remembers a bounded number of targets.
OperatorPtr make_remembered(OperatorPtr input);

}  // namespace waymark::query::paths
