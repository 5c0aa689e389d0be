// Shortest paths for a regular path: breadth-first search of the product of graph and automaton.
//
// The queue holds (vertex, state) pairs in order of length, each once. A move that reads no edge is
// taken as soon as its state is reached, which keeps that order. One origin costs O(states * edges)
// at worst, and otherwise what it reaches.
#pragma once

#include <memory>

#include "query/operators/searches/network.h"
#include "query/operators/searches/search.h"

namespace waymark::query {

// Whether the network is regular, and a bit for each vertex in each state is little memory.
bool suits_breadth_first(const Network& network);

// The network must outlive the search.
std::unique_ptr<Search> breadth_first(const Network& network, bool with_paths);

}  // namespace waymark::query
