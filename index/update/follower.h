// Changes the stored index to match a change of the graph, at a cost that follows the size of the
// change. The result is what a fresh build would give, up to the numbering of blocks.
#pragma once

#include <cstdint>
#include <memory>

#include "index/manifest.h"
#include "index/update/graph_change.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"

namespace waymark::index {

class CoreTable;
class Effort;

// For one thread at a time. It remembers the cores that it has worked out, for the next change.
class Follower {
 public:
  enum class Outcome : std::uint8_t {
    followed,
    gave_up,   // it would cost more than allowed, or the index is due to be built afresh
    outgrown,  // the index would pass its budget of pairs
  };
  struct Result {
    Outcome outcome;
    std::uint64_t cost;
  };

  Follower();
  ~Follower();

  // The transaction's index must be exact for `change.before`, and stays as it is unless the
  // outcome is `followed`. Costs are in rough nanoseconds. It gives up at `allowance`, or once a
  // fresh build would have been cheaper.
  Result follow(storage::Transaction& transaction, const GraphChange& change,
                std::uint64_t allowance, Budget& budget);

 private:
  void move_pairs(storage::Transaction& transaction, const GraphChange& change,
                  const Manifest& manifest, Effort& effort, Budget& budget);

  std::unique_ptr<CoreTable> cores_;
};

}  // namespace waymark::index
