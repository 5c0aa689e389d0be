// The pairs of a path expression, without witnesses: for callers, and for the other evaluators.
// Each function plans by cost and uses the index where that is cheaper.
#pragma once

#include <memory>

#include "query/context.h"
#include "query/cursor.h"
#include "query/path.h"
#include "query/vertex_set.h"

namespace waymark::query::paths {

// Streams (source, target) rows.
std::unique_ptr<Cursor> open(const Path& path, Ends ends, Context& context);

// The vertices that `path` leads to from any of `sources`, where null is every vertex. For a
// regular path this takes time linear in the part of the graph that it reaches.
VertexSet image(const Path& path, const VertexSet* sources, Context& context);

// The pairs from `sources` to `targets`, where null allows any vertex. For a regular path the time
// follows the graph and this result, not the pairs that the two sets rule out.
std::shared_ptr<const PairTable> pairs(const Path& path, const VertexSet* sources,
                                       const VertexSet* targets, Context& context);

// From statistics alone.
struct Estimate {
  double pairs = 0;
  double sources = 0;
  double targets = 0;
  double cost = 0;  // of listing all the pairs, in nanoseconds
};
Estimate estimate(const Path& path, Context& context);

}  // namespace waymark::query::paths
