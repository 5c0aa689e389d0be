// Writes a query graph as a query, by series-parallel reduction (Hofland, section 3.1.2): links
// between the same two vertices become an intersection, a vertex with two neighbours becomes a
// concatenation, and one with a single neighbour becomes a cycle there. Invariant: the links and
// cycles that are left mean what the graph meant. Each connected part of a query's graph that holds
// both ends reduces fully, as it has no K4 minor (Cosme-Llópez and Pous, "K4-free Graphs as a Free
// Algebra"). Each edge is written once, but for the bridges of dangling branches, which any query
// must cross twice. The cost is at most edges times degree.
#pragma once

#include "index/cores/cpq.h"
#include "index/cores/query_graph.h"

namespace waymark::index {

// How to write a dangling path.
enum class Branches {
  nested,    // id & a/(id & b/^b)/^a, whose query graph is the graph given
  retraced,  // id & a/b/^b/^a
};

// Recurses as deep as the result nests.
Cpq to_query(const QueryGraph& graph, Branches branches);

}  // namespace waymark::index
