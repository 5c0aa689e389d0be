// Partitions the pairs of a graph by k-path-bisimulation (Hofland, "Indexing Conjunctive Path
// Queries for Accelerated Query Evaluation", §4.1; the classes are defined in classes.h).
//
// Each layer is made one source at a time, on all threads, with no global sort. The layers below k
// stay at hand, and the last one spills. The cost is linear in the paths of included sequences
// that two lower layers spell, but for sorting each source's combinations.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "index/partition/classes.h"
#include "index/partition/layer.h"
#include "index/partition/limits.h"

namespace waymark::index {

// Pairs, tagged with their class. In the last layer they are in storage::Segments.
struct Partition {
  struct Stream {
    std::uint64_t runs = 0;
    std::uint64_t pairs = 0;
  };

  Vector<std::uint64_t> sizes;  // by class
  std::unique_ptr<storage::Spill> spill{};
  std::vector<Stream> streams{};  // each for an equal share of the sources
};

// Gives every pair with its last class. `on_layer` is told when the classes of a layer are
// complete, and the ID of the first. Throws Overflow past the limits.
Partition partition_pairs(const Layer& arcs, Classes& classes, const Limits& limits,
                          const Workplace& workplace,
                          const std::function<void(unsigned layer, ClassId first)>& on_layer);

}  // namespace waymark::index
