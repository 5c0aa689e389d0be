#pragma once

#include <string>
#include <vector>

#include "query/context.h"

namespace waymark::detail {

// The query's remarks, and for each name that the graph lacks, the nearest one that it has.
std::vector<std::string> hints(const query::Context& context);

}  // namespace waymark::detail
