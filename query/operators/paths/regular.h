// The operator for joins, unions and closures alike.
//
// Rows come from a forward search for each source, which streams and reads only what it reaches.
// Searches that keep covering the same ground are noticed by their measured work, not by estimates:
// once they promise to cost more than propagating targets backward, that is done for all sources.
#pragma once

#include "query/operators/paths/machine.h"

namespace waymark::query {

// `expected_sources` is the most rows that are likely to be asked for, if no bounds tell.
RelationPtr make_regular(Spec spec, MachinePtr machine, double expected_sources);

}  // namespace waymark::query
