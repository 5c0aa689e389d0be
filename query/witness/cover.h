// Chooses the ends to search from, when the pairs are known and only their paths are not.
#pragma once

#include "storage/graph/pair_table.h"

namespace waymark::query::witness {

// Each pair is in one of the two. Each row is one search.
struct Cover {
  PairTable forward;   // by source
  PairTable backward;  // by target
};

// All sources, all targets, or for each pair the end that has more pairs: whichever takes the
// fewest searches. With the last, n sources of one target and n targets of one source take two.
Cover cover(PairTable pairs, Budget& budget);

}  // namespace waymark::query::witness
