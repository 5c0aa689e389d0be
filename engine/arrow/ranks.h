// Dictionary codes for a whole column at once. A value's code is its rank among the column's
// values, so the dictionary comes in the order in which its names are stored.
#pragma once

#include <cstdint>
#include <span>

#include "query/support/vertex_set.h"

namespace waymark::arrow {

// Replaces each value by its rank, and returns the values by rank. There is at least one, and
// all are below `bound`.
query::VertexSet rank_values(std::span<VertexId> cells, std::uint32_t bound, Budget& memory);

}  // namespace waymark::arrow
