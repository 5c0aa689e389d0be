// `p \ q`: the first side lists candidate pairs, and the second is probed and never built.
#pragma once

#include "query/operators/relation.h"

namespace waymark::query {

// If neither side needs opening, then neither does this.
RelationPtr make_difference(Spec spec, RelationPtr kept, RelationPtr dropped);

}  // namespace waymark::query
