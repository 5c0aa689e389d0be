// Partitions the pairs of a graph by k-path-bisimulation (Hofland, "Indexing Conjunctive Path
// Queries for Accelerated Query Evaluation", §4.1; the classes are defined in classes.h).
//
// Each layer is made one source at a time, on all threads, with no global sort. The layers below k
// stay in memory, and the last one spills. The cost is linear in the paths of included sequences
// that two lower layers spell, but for sorting each source's combinations.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "index/partition/classes.h"
#include "index/partition/layer.h"
#include "index/partition/limits.h"
#include "index/partition/runs.h"
#include "storage/index/spill.h"

namespace waymark::index {

// What long work on the index runs with.
struct Workplace {
  Budget* budget;
  unsigned threads = 0;  // 0 is one for each core
  ProgressSink progress{};
  storage::SpillFolder folder{};

  void report(std::string_view stage, std::uint64_t done, std::uint64_t total) const {
    if (progress) progress(stage, done, total);
  }
};

// Pairs, tagged with their class.
struct Partition {
  Vector<std::uint64_t> sizes;  // by class
  std::uint64_t pairs = 0;
  std::uint64_t runs = 0;
  std::unique_ptr<storage::Spill> spill{};
  std::size_t streams = 0;

  // In ascending order of source. This can be done once.
  template <class Visit>
  void drain(const Visit& visit) {
    for (std::size_t stream = 0; stream < streams; ++stream) drain_runs(*spill, stream, visit);
  }
};

// Gives every pair with its last class. `on_layer` is told when the classes of a layer are
// complete, and the ID of the first. Throws Overflow past the limits.
Partition partition_pairs(const Layer& arcs, Classes& classes, const Limits& limits,
                          const Workplace& workplace,
                          const std::function<void(unsigned layer, ClassId first)>& on_layer);

}  // namespace waymark::index
