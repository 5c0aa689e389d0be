// Turns a set of blocks into their pairs. Neighbouring blocks lie together in a chunk, so the work
// goes by runs of blocks: a long run is handed out where it lies, and short ones are gathered.
#pragma once

#include <array>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "index/reader.h"
#include "storage/index/block_set.h"
#include "storage/index/blocks.h"

namespace waymark::index {

class PairStream {
 public:
  // The view, the blocks and the budget must outlive the stream, and `blocks` must not be empty.
  // If they are asked for the first time, they may never be again, and so are not cached. Their
  // chunks are then read ahead on the threads.
  PairStream(const storage::View& view, std::uint32_t block_bound, const storage::BlockSet& blocks,
             bool is_first_time, unsigned threads, const Budget& budget);

  PairRun next();

 private:
  static constexpr std::size_t kSliceWords = 64;  // of the set, turned into runs at once
  static constexpr std::size_t kLongRun = 128;
  static constexpr std::size_t kGathered = 1024;
  using Column = std::array<VertexId, kGathered + kLongRun + storage::Chunk::kSlack>;

  static constexpr std::size_t kChunksAhead = 4;  // for each thread

  struct Slot {
    std::size_t index = 0;
    std::uint64_t first_member = 0;
    storage::BlockReader::Excerpt excerpt;
    std::shared_ptr<const storage::Chunk> chunk{};
  };

  bool find_chunk(Slot& slot);
  void read_ahead();
  bool open_chunk();
  bool find_runs();

  boost::container::small_vector<storage::BlockReader, 1> readers_;  // one for each thread
  const storage::BlockSet* blocks_;
  bool is_first_time_;
  const Budget* budget_;

  std::size_t next_chunk_ = 0;
  boost::container::small_vector<Slot, 1> slots_;
  std::span<Slot> ready_;
  std::shared_ptr<const storage::Chunk> chunk_;
  std::uint64_t next_block_ = 0;  // what is left of the chunk
  std::uint64_t end_block_ = 0;

  // Where each run starts and ends, counted from the chunk's first block.
  std::array<std::uint32_t, 64 * kSliceWords + 1 + bits::kExpandSlack> edges_;
  std::size_t next_edge_ = 0;
  std::size_t edge_count_ = 0;

  std::size_t gathered_ = 0;
  Column sources_;
  Column targets_;
};

}  // namespace waymark::index
