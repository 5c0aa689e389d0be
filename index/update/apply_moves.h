// Moves pairs between the stored blocks, and keeps signatures, postings and counts in step.
//
// A block that loses its last pair leaves every posting. If the build numbered it, it keeps its ID
// and signature, so that it comes back in its old place among its like; a later block gives its ID
// up for reuse, unless other signatures may name it.
#pragma once

#include <span>

#include "index/manifest.h"
#include "index/partition/block_cores.h"
#include "index/update/moves.h"
#include "storage/store/transaction.h"

namespace waymark::index {

// Changes `summary` to match, but does not write it.
void apply_moves(storage::Transaction& transaction, std::span<const Move> moves,
                 const Classes& classes, BlockCores& cores, const CoreTable& table,
                 Summary& summary, Effort& effort, Budget& budget);

}  // namespace waymark::index
