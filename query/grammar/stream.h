#pragma once

#include <memory>

#include "query/cursor.h"
#include "query/path.h"

namespace waymark::query::grammar {

// Whether the query wants few rows of a path that has a symbol outside its intersections. The path
// evaluator would take all pairs of that symbol from each vertex, where stream() can stop early.
bool gains_by_streaming(const Path& path, const Context& context);

// Streams the (source, target) rows of a path with symbols in it, each as soon as it is derived.
std::unique_ptr<Cursor> stream(const Path& path, Ends ends, Context& context);

}  // namespace waymark::query::grammar
