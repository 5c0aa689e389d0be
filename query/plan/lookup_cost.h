// What the index costs, against the labels that it saves reading.
#pragma once

#include "index/reader.h"
#include "query/logic/path.h"
#include "storage/graph/graph.h"

namespace waymark::query {

// To list the pairs of a path from its selection. The first time, this includes what reading them
// from the store costs more than reading the path's labels would. The next lookup is costed as if
// all were cached, so a query that comes again gets the plan that is best in the long run.
double cost_of_lookup(const Path& path, const index::Selection& selection,
                      const storage::Graph& graph);

// What any plan without the index takes: it goes through one end of one of the path's labels.
double least_direct_cost(const Path& path, const storage::Graph& graph);

}  // namespace waymark::query
