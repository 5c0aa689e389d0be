// Draws the rows of an operator, source by source, as blocks of pairs.
//
// It starts on the caller's thread, so that the first rows come at once, and measures itself. When
// much work is left and the rows cost more to find than to copy, batches of sources run on all
// threads.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <vector>

#include "index/reader.h"
#include "query/paths/operators/operator.h"

namespace waymark::query::paths {

class PairScan {
 public:
  // Opens the operator. A block ends once it has `block_rows` rows.
  PairScan(Operator& input, Bounds bounds, std::size_t block_rows = kBlockRows);
  ~PairScan();

  // The next pairs within the bounds; none at the end. Sources ascend, and no row is split.
  index::PairRun next();
  // Instead of next().
  std::uint64_t count();

  static constexpr std::size_t kBlockRows = 4096;

 private:
  class Worker;
  struct Morsel {
    unsigned worker = 0;
    std::size_t first = 0;  // of the worker's pairs
    std::size_t size = 0;
  };

  void start();
  void run_alone();
  void run_in_parallel();
  void record(std::chrono::nanoseconds spent, std::size_t sources, std::uint64_t rows);

  Operator& input_;
  Bounds bounds_;
  std::size_t block_rows_;
  bool counting_ = false;
  std::uint64_t counted_ = 0;

  Buffer<VertexId> chosen_;
  Vertices left_;  // the sources still to come
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<Morsel> ready_;  // last to first

  std::size_t stride_ = 8;              // sources between two looks at the clock
  std::chrono::nanoseconds costly_{0};  // how long rows have been slow to find
};

// Opens the operator and gives its pairs within the bounds.
std::shared_ptr<const PairTable> collect(Operator& input, Bounds bounds);

}  // namespace waymark::query::paths
