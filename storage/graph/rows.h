#pragma once

#include <functional>

#include "storage/graph/graph.h"

namespace waymark::storage {

// Visits the edges of an arc in order, a long row in several pieces. It costs what the edges do,
// whereas a table also takes bits for every vertex, which adds up over thousands of small labels.
void for_each_row(const Graph& graph, Arc arc,
                  const std::function<void(VertexId source, Vertices targets)>& visit);

}  // namespace waymark::storage
