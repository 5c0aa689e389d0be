// `p{m,n}` with counts too large to write out as an automaton.
//
// The vertices after exactly i steps are a function of those after i - 1, so the sequence of these
// sets is periodic. Brent's method finds the period, and the rest of the m steps is skipped. The
// optional steps are a breadth-first search of bounded depth, which reads each edge once.
#pragma once

#include "query/operators/relation.h"

namespace waymark::query {

// The path is a Repeat, and `body` computes its body.
RelationPtr make_power(Spec spec, RelationPtr body);

}  // namespace waymark::query
