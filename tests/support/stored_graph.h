#pragma once

#include "storage/store/view.h"
#include "tests/support/naive.h"

namespace waymark::test {

// The graph that a view holds, read row by row and without the query engine.
Graph stored_graph(const storage::View& view);

}  // namespace waymark::test
