// `p{m,n}` with counts too large to write out as an automaton.
//
// The vertices after exactly i steps are a function of those after i - 1, so the sequence of these
// sets is periodic. Brent's method finds the period, and the rest of the m steps is skipped. The
// optional steps are a breadth-first search of bounded depth, which reads each edge once.
#pragma once

#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// The path is a Repeat, and `body` computes its body.
OperatorPtr make_power(Purpose purpose, OperatorPtr body);

}  // namespace waymark::query::paths
