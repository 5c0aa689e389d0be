// The pairs of the index, as one list sorted by block, source and target and cut into chunks: small
// blocks share a chunk, and a large one spans many. A write adds to a chunk's short patch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/index/block_set.h"
#include "storage/store/view.h"
#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::storage {

struct BlockEntry {
  BlockId block;
  VertexId source;
  VertexId target;

  friend constexpr auto operator<=>(const BlockEntry&, const BlockEntry&) = default;
};

struct BlockChange {
  BlockEntry entry;
  bool added;  // else removed
};

// Sorted by entry, with no entry twice.
using Patch = std::vector<BlockChange>;

// How many pairs of each block a stretch of the list holds.
struct ChunkOutline : Page {
  std::uint32_t first_block = 0;
  Buffer<std::uint32_t> offsets = {0};  // where each block from the first starts, and the last ends

  std::size_t size() const { return offsets.back(); }
  std::uint32_t end_block() const {
    return first_block + static_cast<std::uint32_t>(offsets.size() - 1);
  }
  // How many pairs are in blocks below `block`.
  std::uint32_t start_of(std::uint64_t block) const;
  std::size_t pairs_in(BlockId block) const {
    return start_of(std::uint64_t{raw(block)} + 1) - start_of(raw(block));
  }
  std::size_t bytes() const override { return sizeof *this + offsets.size() * sizeof(offsets[0]); }
};

// That stretch, column by column.
struct Chunk final : ChunkOutline {
  // The columns are this much longer than size(), so that short runs are copied at a fixed width.
  static constexpr std::size_t kSlack = 16;

  Buffer<VertexId> sources;
  Buffer<VertexId> targets;

  BlockEntry entry_at(std::size_t position) const;

  // Sizes the columns to match the offsets.
  void allocate_columns();
  std::size_t bytes() const override;
};

// The pairs from position `from` up to `to`.
std::string encode_chunk(const Chunk& chunk, std::size_t from, std::size_t to);
Chunk decode_chunk(std::string_view bytes);
// The same with all blocks empty but the wanted ones, in the memory that `into` has. Skipping a
// pair is many times faster than decoding it.
void decode_excerpt(std::string_view bytes, const BlockSet& wanted, Chunk& into);
ChunkOutline decode_chunk_outline(std::string_view bytes);

std::string encode_patch(std::span<const BlockChange> patch);
// What to append to an encoded patch, for it to go on with these changes.
std::string encode_patch_sequel(std::span<const BlockChange> changes);
Patch decode_patch(std::string_view bytes);

// One patch that does what `first` and then `second` do.
Patch compose(std::span<const BlockChange> first, std::span<const BlockChange> second);

// Throws Fault::damaged unless the patch fits the chunk and all blocks are below `block_bound`.
Chunk apply(const Chunk& chunk, std::span<const BlockChange> patch, std::uint32_t block_bound);

// The lowest entry that each chunk may hold, ascending. The first is all zeros.
struct ChunkDirectory final : Page {
  std::vector<BlockEntry> fences = {BlockEntry{}};

  // The chunk that `entry` belongs in.
  std::size_t find(const BlockEntry& entry) const;
  std::size_t bytes() const override { return sizeof *this + fences.size() * sizeof(BlockEntry); }
};

std::string encode_directory(const ChunkDirectory& directory);
ChunkDirectory decode_directory(std::string_view bytes);

}  // namespace waymark::storage
