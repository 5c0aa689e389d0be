// Where a relation leads from many sources at once.
#pragma once

#include <cstddef>

#include "query/operators/relation.h"

namespace waymark::query {

// The relation is open.
VertexSet image_of(Relation& relation, Vertices sources);

// From so many sources on, an image takes long enough to be shared among threads.
inline constexpr std::size_t kWideFrontier = std::size_t{1} << 15;
// As reader.image(). The sources must not lie in `out`.
std::size_t add_image(RowReader& reader, Vertices sources, VertexSet& out, Pacer& pacer,
                      Context& context);

}  // namespace waymark::query
