#pragma once

#include "storage/graph/graph_writer.h"
#include "storage/store/view.h"

namespace waymark::index {

// Two states of the graph, and the edges in which they differ.
struct GraphChange {
  const storage::View& before;
  const storage::View& after;
  const storage::GraphDelta& delta;
};

}  // namespace waymark::index
