// MINIMIZESETGG (Hellings, "Explaining Results of Path Queries on Graphs", section 3.3): a shortest
// path for each pair of a grammar. Unlike the paper's, it derives items only on demand
// (chart.h).
//
// Items are settled in order of their length plus the head start of their call: the length that
// first led from the origin to it. So a search stays near its origin, as Dijkstra's does. An item
// is settled with its least length, since a shorter derivation would have a part, or the item that
// calls for that part, in the queue, and that would have come first. Each two items are joined
// once, so the worst case is O(|grammar| n^3) for n vertices.
#pragma once

#include <functional>
#include <memory>

#include "query/operators/searches/network.h"
#include "query/operators/searches/search.h"

namespace waymark::query {

// Is told each vertex at which a box is entered, and says whether no other thread came there first.
using Claim = std::function<bool(VertexId)>;

// For any network, which must outlive it.
std::unique_ptr<Search> minimize_set_gg(const Network& network, bool with_paths, Claim claim = {});

}  // namespace waymark::query
