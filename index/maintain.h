#pragma once

#include "storage/graph/graph_writer.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"

namespace waymark::index {

// Brings the index, if there is one, in step with a transaction that has changed the graph by
// `delta`. The result is what a fresh build would give, up to the numbering of blocks.
void maintain(storage::Transaction& transaction, const storage::GraphDelta& delta, Budget& budget,
              const ProgressSink& progress);

}  // namespace waymark::index
