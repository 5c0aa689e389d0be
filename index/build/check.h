#pragma once

#include "storage/store/view.h"
#include "storage/support/budget.h"

namespace waymark::index {

// Throws Fault::damaged unless the index holds exactly the signatures, postings and pairs that a
// fresh build of its scope gives, up to the numbering of blocks. An index that queries bypass for
// its fingerprint passes, and of one that is behind the graph only the block IDs are checked.
// Many pairs spill to the system's temporary folder.
void check(const storage::View& view, unsigned threads, Budget& budget,
           const ProgressSink& progress);

}  // namespace waymark::index
