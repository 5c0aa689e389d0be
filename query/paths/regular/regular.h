// The operator for joins, unions and closures alike.
//
// Rows come from a forward search for each source, which streams and reads only what it reaches.
// Searches that keep covering the same ground are noticed by their measured work, not by estimates:
// once they promise to cost more than propagating targets backward, that is done for all sources.
#pragma once

#include "query/paths/regular/machine.h"

namespace waymark::query::paths {

// `expected_sources` is the most rows that are likely to be asked for.
OperatorPtr make_regular(Purpose purpose, Machine machine, double expected_sources);

// `p+ & id`, in linear time: the vertices on a cycle of the product of the graph and `machine`,
// which is looped() from the automaton of p.
OperatorPtr make_cycles(Purpose purpose, Machine machine);

}  // namespace waymark::query::paths
