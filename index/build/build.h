// Building the index into a transaction, and dropping it.
#pragma once

#include <array>

#include "index/build/fitting.h"
#include "index/scope/settings.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"

namespace waymark::index {

// All that the index stores but for its manifest.
inline constexpr std::array kFamilies = {storage::Family::signatures, storage::Family::blocks,
                                         storage::Family::postings};

// Replaces any index by one of the transaction's graph. `threads` is 0 for one on each core.
void build(storage::Transaction& transaction, const Settings& settings, Occasion occasion,
           unsigned threads, Budget& budget, const ProgressSink& progress);

void drop(storage::Transaction& transaction);

}  // namespace waymark::index
