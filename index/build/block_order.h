// Numbers the blocks so that what a query selects lies in few, long runs.
//
// Loops come first, and blocks of like size stay together, so that the tiny ones share few chunks.
// Within such a stratum the order is by arcs, and then by the Gray code of which of the commonest
// cores a block has, under which neighbours tend to differ in one rare core.
#pragma once

#include <vector>

#include "index/build/draft.h"
#include "index/manifest.h"

namespace waymark::index {

// Fills in the strata, the last of which is empty.
Numbering order_blocks(Draft& draft, std::vector<Stratum>& strata, const Workplace& workplace);

}  // namespace waymark::index
