#pragma once

#include "storage/store/view.h"
#include "storage/support/budget.h"

namespace waymark::storage {

// Verifies that the parts of the stored graph agree: names with their hashes, each arc with its
// inverse, and the statistics and totals with the edges. Throws Fault::damaged if not.
void check_graph(const View& view, Budget& budget, const ProgressSink& progress);

// The same for the counts alone, which shows whether anything is missing. It reads the graph once,
// and needs no memory for that.
void check_complete(const View& view);

}  // namespace waymark::storage
