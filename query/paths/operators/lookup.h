// The operators that read the index.
#pragma once

#include "index/reader.h"
#include "query/cursor.h"
#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

// The selected pairs, grouped by source.
OperatorPtr make_lookup(Purpose purpose, index::Selection selection);

// Each source of the selected pairs with itself, which takes no grouping. It ignores bounds on
// targets.
OperatorPtr make_source_lookup(Purpose purpose, index::Selection selection);

// The selected pairs as the index's pages hold them, for a lookup that is the whole plan.
std::unique_ptr<Cursor> make_lookup_cursor(Purpose purpose, index::Selection selection);

}  // namespace waymark::query::paths
