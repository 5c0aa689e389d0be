#pragma once

#include <memory>

#include "query/context.h"
#include "query/cursor.h"
#include "query/path.h"

namespace waymark::query::witness {

// Streams (source, target) rows with the length of a shortest matching path, and with the path
// itself if `with_paths`.
std::unique_ptr<Cursor> open(const Path& path, Ends ends, bool with_paths, Context& context);

}  // namespace waymark::query::witness
