// Finds the pairs whose block a write changes.
//
// A pair's class in layer j changes only if its class in a lower layer does, or that of one half of
// one of its combinations. So the changed pairs of each layer, extended along included sequences,
// give the candidates of the later ones, and each candidate's signature is worked out anew for both
// moments, unless it can be shown not to change. For k = 2 that is one intersection of two
// neighbourhoods for each neighbour of an edge.
#pragma once

#include "index/partition/classes.h"
#include "index/update/effort.h"
#include "index/update/graph_change.h"

namespace waymark::index {

struct Move {
  VertexPair pair;
  ClassId before;  // none if it was not in the index
  ClassId after;
};

Vector<Move> find_moves(const GraphChange& change, Classes& classes, Effort& effort,
                        Budget& budget);

}  // namespace waymark::index
