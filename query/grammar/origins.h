// Where the searches for the pairs of a path start.
#pragma once

#include <optional>
#include <string>

#include "query/context.h"
#include "query/path.h"

namespace waymark::query::grammar {

// A query as its searches see it: they run from the targets if `backward`.
struct Bearing {
  bool backward = false;
  Path path;                         // inverted if backward
  std::optional<VertexId> origin{};  // if that end is bound
  std::optional<VertexId> goal{};    // if both are
};

// From a bound end, or else from the end where far fewer searches start.
Bearing choose_bearing(const Path& path, Ends ends, Context& context);

// Ascending: the bound end; or the vertices with an edge that a word of the path can start with; or
// every vertex if the word can be empty.
Buffer<VertexId> origins_of(const Bearing& bearing, Context& context);

// Such as "from each target".
std::string describe(const Bearing& bearing);

}  // namespace waymark::query::grammar
