// The relations that read the graph itself. Each may have several users.
#pragma once

#include "query/operators/relation.h"

namespace waymark::query {

// The path is Nothing, Identity, a Constant or an Arc.
RelationPtr make_leaf(Spec spec);

}  // namespace waymark::query
