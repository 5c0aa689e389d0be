// The operators that read the index.
#pragma once

#include <optional>

#include "index/reader.h"
#include "query/operators/cursor.h"
#include "query/operators/relation.h"

namespace waymark::query {

// The blocks with the pairs of a conjunctive path, or of unions, intersections and differences of
// such paths, if the index covers them all. The functions below take what this gave for the path of
// `spec`.
std::optional<index::Selection> select_blocks(const Path& path, Context& context);

// The selected pairs, grouped by source.
RelationPtr make_lookup(Spec spec, index::Selection selection);

// Each source of the selected pairs with itself, which takes no grouping.
RelationPtr make_source_lookup(Spec spec, index::Selection selection);

// The selected pairs as the index's pages hold them, for a lookup that is the whole plan.
std::unique_ptr<Cursor> make_lookup_cursor(Spec spec, index::Selection selection);

}  // namespace waymark::query
