// The pairs of each block, in Family::blocks: chunks, their patches and the directory.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "storage/index/chunk.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// A build fills each chunk to this; writes split one that grows to twice as many.
inline constexpr std::size_t kChunkPairs = 1 << 14;

class BlockReader {
 public:
  // Every block is below `block_bound`. The view must outlive the reader.
  BlockReader(const View& view, std::uint32_t block_bound);

  const ChunkDirectory& directory() const { return *directory_; }
  // Memory for some blocks of a chunk, which is used again for the next.
  struct Excerpt {
    const BlockSet* wanted;
    std::shared_ptr<Chunk> chunk{};
  };
  // A chunk, patched. If it has not been asked for before and there is an excerpt, only that is
  // decoded. To decode and cache all of it costs several times more, which pays only if it is asked
  // for again.
  std::shared_ptr<const Chunk> chunk(std::size_t index, Excerpt* excerpt);
  // The whole chunk from the disk, which leaves the cache alone.
  Chunk read_chunk(std::size_t index) const;

 private:
  const View* view_;
  std::uint32_t block_bound_;
  std::shared_ptr<const ChunkDirectory> directory_;
  std::string stored_;
};

// Replaces the family.
class BlockLoader {
 public:
  explicit BlockLoader(Transaction& transaction) : out_(&transaction.replace(Family::blocks)) {}

  // Takes encoded chunks in order, each with its first entry.
  void add(const BlockEntry& first, std::string_view chunk);
  void finish();

 private:
  FamilyWriter* out_;
  ChunkDirectory directory_;
  bool started_ = false;
};

// The blocks that an edit gave their first pair, and those that it took the last from.
struct BlockTurnover {
  std::vector<BlockId> filled;
  std::vector<BlockId> emptied;
};

// Adds and removes pairs, at the cost of one small record for each chunk that is touched.
BlockTurnover edit_blocks(Transaction& transaction, std::span<const BlockChange> changes,
                          std::uint32_t block_bound);

}  // namespace waymark::storage
