// The operators that read the graph, or what another evaluator derives from it.
#pragma once

#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

OperatorPtr make_empty(Purpose purpose);
OperatorPtr make_identity(Purpose purpose);
// The path is an Arc.
OperatorPtr make_edges(Purpose purpose);
// The path is a Derived. The first asks once for the pairs within its bounds, and the second for
// rows as they are wanted.
OperatorPtr make_derived(Purpose purpose);
OperatorPtr make_derived_on_demand(Purpose purpose);

}  // namespace waymark::query::paths
