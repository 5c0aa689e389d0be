#pragma once

#include <memory>

#include "query/cursor.h"
#include "query/path.h"

namespace waymark::query::grammar {

// Streams the (source, target) rows of a path with symbols in it, each as soon as it is derived.
std::unique_ptr<Cursor> stream(const Path& path, Ends ends, Context& context);

}  // namespace waymark::query::grammar
