// Named sets of blocks, in Family::postings. Each is a short head, which a write adds to, over a
// Roaring bitmap, which it mostly leaves alone. A small set is all head, and an empty one is
// absent.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/index/block_set.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// The names of the sets: the blocks that match a core, those that hold loops, and unused IDs.
// They sort in this order.
std::string core_posting(std::string_view canonical_key);
inline constexpr std::string_view kLoopPosting = "l";
inline constexpr std::string_view kUnusedPosting = "u";

struct Posting final : Page {
  BlockSet blocks;
  std::uint64_t size = 0;   // how many blocks those are
  std::uint64_t pairs = 0;  // in all those blocks

  std::size_t bytes() const override { return sizeof *this + blocks.bytes(); }
};

struct PostingHead {
  std::uint64_t blocks = 0;
  std::uint64_t pairs = 0;
  bool has_bitmap = false;
  std::vector<BlockId> toggles;  // ascending: where the set differs from the bitmap
};

std::string encode_posting_head(const PostingHead& head);
// What to append to an encoded head, for it to take these counts and toggle these blocks too.
std::string encode_posting_sequel(const PostingHead& change);
// Refuses a block that is not below `block_bound`.
PostingHead decode_posting_head(std::string_view bytes, std::uint32_t block_bound);

// A set through the page cache. Its counts are read at once, and its blocks when they are first
// asked for. For one thread; the view must outlive it.
class StoredPosting {
 public:
  StoredPosting(const View& view, std::string_view name, std::uint32_t block_bound);

  // Whether it had been read or written lately.
  bool was_cached() const { return was_cached_; }
  std::uint64_t size() const;
  std::uint64_t pairs() const;
  const BlockSet& blocks();

  struct HeadPage;

 private:
  const View* view_;
  std::string key_;
  std::uint32_t block_bound_;
  std::shared_ptr<const HeadPage> page_;
  bool was_cached_;
};

// Visits the sets in the order of their names, and leaves the cache alone.
void for_each_posting(const View& view, std::uint32_t block_bound,
                      const std::function<void(std::string_view name, const Posting&)>& visit);

struct PostingSource {
  std::string name;
  std::span<const BlockId> blocks;  // ascending, and not empty
  std::uint64_t pairs = 0;
};

// Replaces the family by source(0) to source(count - 1), whose names ascend.
void load_postings(Transaction& transaction, std::size_t count,
                   const std::function<PostingSource(std::size_t)>& source);

struct PostingChange {
  std::vector<BlockId> toggles;  // the blocks that come or go, in any order
  std::int64_t blocks = 0;       // how many more there are then
  std::int64_t pairs = 0;

  void add(BlockId block) { toggle(block, 1); }
  void remove(BlockId block) { toggle(block, -1); }
  void toggle(BlockId block, int growth) {
    if (toggles.empty()) toggles.reserve(16);
    toggles.push_back(block);
    blocks += growth;
  }
};

// Returns 1 if the set was empty and no longer is, -1 for the reverse, and else 0.
int edit_posting(Transaction& transaction, std::string_view name, PostingChange change,
                 std::uint32_t block_bound);

}  // namespace waymark::storage
