// Query graphs, homomorphisms and cores straight from their definitions, by backtracking.
#pragma once

#include <cstddef>
#include <set>
#include <tuple>

#include "index/cores/cpq.h"

namespace waymark::test {

struct PlainGraph {
  std::set<std::tuple<int, LabelId, int>> edges;
  int source = 0;
  int target = 1;
  int bound = 2;  // above every vertex

  std::set<int> vertices() const;
};

PlainGraph plain_graph(const index::Cpq& query);
bool maps_into(const PlainGraph& from, const PlainGraph& to);
// Drops each edge without which the graph is still equivalent.
PlainGraph plain_core(const PlainGraph& graph);

}  // namespace waymark::test
