// Between path expressions and the index's conjunctive path queries.
#pragma once

#include <optional>

#include "index/reader.h"
#include "query/path.h"

namespace waymark::query::paths {

// Whether the path has only labels, `id`, concatenation and intersection.
bool is_conjunctive(const Path& path);

// The same pairs, with each largest conjunctive part replaced by its core.
Path reduce_to_cores(const Path& path, const Budget& budget);

// The blocks with the pairs of a conjunctive path, or of unions and intersections of such paths,
// if the index covers them all.
std::optional<index::Selection> select_blocks(const Path& path, const index::Reader& index,
                                              Budget& budget);

}  // namespace waymark::query::paths
