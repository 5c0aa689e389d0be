#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "index/build/draft.h"
#include "storage/index/segments.h"

namespace waymark::index {

// The pairs of a draft in the order of block, source and target. The size of every block is known,
// and with it the place of every segment, so one pass deals them into slabs that each fit in
// memory, and none compares pairs.
class SortedPairs {
 public:
  // Takes the pairs out of the draft.
  SortedPairs(Draft& draft, const Numbering& numbering, const Workplace& workplace);

  // Gives `use` the chunks in order, on any thread but one at a time. This can be done once.
  void drain(std::string_view stage, const std::function<void(const storage::EncodedChunk&)>& use);

 private:
  void deal(Partition& partition, Buffer<std::uint64_t> next);
  std::vector<storage::EncodedChunk> assemble(std::size_t slab);

  const Workplace& workplace_;
  Vector<std::uint64_t> starts_;  // by block, and then the end
  std::uint64_t slab_pairs_ = 0;
  std::size_t slabs_ = 0;
  unsigned threads_ = 1;
  storage::Spill spill_;  // for each slab, the segments that start in it, tagged with where
};

}  // namespace waymark::index
