// Whether a regular path leads from one given vertex to another, and a shortest way if so.
//
// Two breadth-first searches of the product of graph and automaton run toward each other, and the
// one with the smaller frontier takes the next level. While they have not met, no path is as short
// as their two depths together, so the first meeting gives a shortest one. Where each step
// multiplies the frontier by b, a path of length n costs about b^(n/2) rather than b^n.
#pragma once

#include "query/operators/cursor.h"
#include "query/operators/searches/network.h"

namespace waymark::query {

// Where the shortest ways run: after `near` steps, they keep to the vertices of `far`.
struct Corridor {
  Length near;
  VertexSet far;
};

// None if there is no way. It takes the same networks as the function below.
std::optional<Corridor> find_corridor(const Network& network, VertexId from, VertexId to);

// One row or none. The network suits a breadth-first search, and has its moves_back.
std::unique_ptr<Cursor> search_between(NetworkPtr network, VertexId from, VertexId to,
                                       Evidence evidence);

}  // namespace waymark::query
