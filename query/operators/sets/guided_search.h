// A shortest path for one pair of a grammar, once its sets are known.
//
// This is MINIMIZESETGG (minimize_set_gg.h) turned into an A* search of the equations, as in Klein
// and Manning, "A* Parsing: Fast Exact Viterbi Parse Selection". The sets say whether there is a
// path at all, and rule out the items that cannot lead to the goal. The rest are taken in order of
// their length so far plus a lower bound on what is left: the distance to the goal if a box might
// return to any of its callers. So the search costs little where that bound is close, and at worst
// what it would without it.
#pragma once

#include <optional>

#include "query/operators/searches/trails.h"
#include "query/operators/sets/derived_sets.h"

namespace waymark::query {

struct ShortestPath {
  Length length;
  Trail trail;
};

// The equations leave out the filters of boxes, so a network that has one cannot be guided.
bool can_be_guided(const Network& network);

// The sets are of a network for witnesses that can be guided, with `from` among their origins.
// The path is kept in `trails`, if that is not null.
std::optional<ShortestPath> search_guided(const DerivedSets& sets, VertexId from, VertexId to,
                                          Trails* trails);

}  // namespace waymark::query
