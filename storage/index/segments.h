// How a build carries pairs to their chunks. They are encoded once, as soon as they are found, in
// segments that are then only moved about and joined.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/graph/pair_table.h"
#include "storage/index/chunk.h"

namespace waymark::storage {

// Some pairs that follow each other in one block. It is a view of words: a head, and then the bytes
// that a chunk has for all pairs but the first.
class Segment {
 public:
  static constexpr std::uint32_t kMostPairs = 1 << 12;

  explicit Segment(const std::uint32_t* words) : words_(words) {}

  // The first word, which is the user's own.
  std::uint32_t tag() const { return words_[kTag]; }
  std::uint32_t pairs() const { return words_[kPairs]; }
  VertexPair first() const { return pair_at(kFirst); }
  VertexPair last() const { return pair_at(kLast); }
  std::string_view rest() const {
    return {reinterpret_cast<const char*>(words_ + kHeadWords), words_[kBytes]};
  }
  std::span<const std::uint32_t> words() const {
    return {words_, kHeadWords + (words_[kBytes] + 3) / 4};
  }

 private:
  friend class SegmentEncoder;
  enum : std::uint8_t { kTag, kPairs, kFirst, kLast = kFirst + 2, kBytes = kLast + 2, kHeadWords };

  VertexPair pair_at(std::size_t at) const {
    return {VertexId{words_[at]}, VertexId{words_[at + 1]}};
  }

  const std::uint32_t* words_;
};

template <class Visit>
void for_each_segment(std::span<const std::uint32_t> words, const Visit& visit) {
  while (!words.empty()) {
    const Segment segment(words.data());
    words = words.subspan(segment.words().size());
    visit(segment);
  }
}

class SegmentEncoder {
 public:
  explicit SegmentEncoder(Budget& budget) : words_(budget) {}

  // While the tag stays the same, the pairs must ascend.
  void add(std::uint32_t tag, VertexId source, Vertices targets);
  // The segments since the last clear(), one after the other.
  std::span<const std::uint32_t> words() const { return {words_.data(), size_}; }
  void clear() { size_ = 0; }

 private:
  Buffer<std::uint32_t> words_;
  std::size_t size_ = 0;
  std::size_t open_ = 0;  // where the last segment starts
};

struct EncodedChunk {
  BlockEntry first;
  std::string bytes;
};

// Joins segments, in the order of their blocks and pairs, into what encode_chunk() would give.
class ChunkAssembler {
 public:
  void add(BlockId block, Segment segment);
  // Needs a segment, and starts the next chunk.
  EncodedChunk take();

 private:
  BlockEntry first_{};
  VertexPair last_{};
  std::vector<std::uint32_t> sizes_;  // by block from the first
  std::vector<char> pairs_;
  std::size_t pair_bytes_ = 0;
};

}  // namespace waymark::storage
