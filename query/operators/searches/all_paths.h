// Every shortest matching path of each pair, each once, as a stream.
//
// A breadth-first search from an origin goes a layer at a time, and notes every way into each node
// that it reaches. When a layer holds a target, its paths are listed by walking back. The walk
// carries the set of all nodes that the rest of the path could have come through, so it makes one
// choice for each edge and not for each way to match it: an ambiguous expression repeats no path.
// No choice is a dead end, so each path takes time polynomial in the search, however many follow.
#pragma once

#include "query/operators/cursor.h"
#include "query/operators/searches/network.h"

namespace waymark::query {

// Between two vertices the network has its moves_back, for a search from both ends comes first.
// Throws Fault::invalid_query if a box of the network calls itself, directly or not.
std::unique_ptr<Cursor> all_shortest_paths(NetworkPtr network, Ends ends);

}  // namespace waymark::query
