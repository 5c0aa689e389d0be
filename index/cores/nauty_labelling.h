// Canonical labelling by nauty: McKay and Piperno, "Practical Graph Isomorphism, II".
#pragma once

#include <string_view>

#include "index/cores/query_graph.h"

namespace waymark::index {

// New names for the vertices, under which isomorphic graphs become equal. The ends keep theirs.
VertexMap nauty_labelling(const QueryGraph& query);

std::string_view nauty_version();

}  // namespace waymark::index
