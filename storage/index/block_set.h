#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "storage/support/bits.h"
#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::storage {

// A set of blocks in memory: the words of a bitset from the first that is not zero to the last.
// Blocks that are alike have neighbouring IDs, so that stretch is short or well filled.
class BlockSet {
 public:
  BlockSet() = default;
  // The first and the last of the words, if there are any, are not zero.
  BlockSet(std::size_t first_word, Buffer<bits::Word> words)
      : first_word_(first_word), words_(std::move(words)) {}

  static BlockSet intersection(const BlockSet& a, const BlockSet& b, Budget& budget);
  static BlockSet union_of(const BlockSet& a, const BlockSet& b, Budget& budget);
  static BlockSet difference(const BlockSet& a, const BlockSet& b, Budget& budget);
  // This set with each of `blocks`, which ascend, put in if it is out and out if it is in.
  BlockSet toggled(std::span<const BlockId> blocks) const;

  bool empty() const { return words_.empty(); }
  std::size_t first_word() const { return first_word_; }
  std::size_t end_word() const { return first_word_ + words_.size(); }
  // The words from this one on, which must be in the stretch or at its end.
  const bits::Word* words_from(std::size_t word) const {
    return words_.data() + (word - first_word_);
  }

  std::size_t count() const { return bits::count(words_.data(), words_.size()); }
  // Of the blocks from `begin` up to `end`.
  std::size_t count(std::size_t begin, std::size_t end) const;
  // The first member from `begin` on, or `end` if there is none below that.
  std::uint64_t next(std::uint64_t begin, std::uint64_t end) const;
  // The lowest `limit` members.
  std::vector<BlockId> members(std::size_t limit = SIZE_MAX) const;
  std::size_t bytes() const { return words_.capacity() * sizeof(bits::Word); }

 private:
  BlockSet widened(std::size_t first, std::size_t end, Charged<bits::Word, false> allocator) const;
  void trim();

  std::size_t first_word_ = 0;
  Buffer<bits::Word> words_;
};

}  // namespace waymark::storage
