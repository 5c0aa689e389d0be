// The relations that read the graph itself. Each may have several users.
#pragma once

#include "query/logic/values.h"
#include "query/operators/relation.h"

namespace waymark::query {

// The path is Nothing, Identity, a Constant or an Arc.
RelationPtr make_leaf(Spec spec);

// The path is a Condition. It looks at the name of a vertex when that is first asked about.
RelationPtr make_condition(Spec spec, const Values& values);

}  // namespace waymark::query
