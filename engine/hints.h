#pragma once

#include <string>
#include <vector>

#include "query/logic/program.h"
#include "storage/graph/graph.h"

namespace waymark::detail {

// The query's remarks, and for each name that the graph lacks, the nearest one that it has.
std::vector<std::string> hints(const query::Notes& notes, const storage::Graph& graph);

}  // namespace waymark::detail
