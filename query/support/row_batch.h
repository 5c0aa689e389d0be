// Reading the rows of many sources from one table.
//
// Finding a row takes three reads, each of which waits for the one before and, in a large table,
// for main memory. A batch takes each step for all its sources in turn, so that their waits
// overlap.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "storage/graph/pair_table.h"

namespace waymark::query {

class RowBatch {
 public:
  static constexpr std::size_t kMostSources = 128;

  // Takes sources from the front of `wanted`, and keeps those that have a row.
  RowBatch(const PairTable& table, Vertices& wanted) : targets_(table.targets()) {
    const Vertices taken = wanted.first(std::min(wanted.size(), kMostSources));
    wanted = wanted.subspan(taken.size());
    const bool most_have_rows = table.sources().size() >= 32 * table.source_words().size();
    if (most_have_rows && table.size() <= kCachedPairs) {
      find_at_once(table.finder(), taken);
    } else {
      find_in_steps(table.finder(), taken);
    }
  }

  std::size_t size() const { return size_; }
  std::size_t pairs() const { return pairs_; }
  VertexId source(std::size_t at) const { return sources_[at]; }
  Vertices row(std::size_t at) const { return targets_.subspan(spans_[at].begin, spans_[at].size); }

  // Calls visit(Vertices) with all their targets, in no set order. Short rows are put together,
  // because a loop over each would end unpredictably, while this copy has a fixed width.
  template <class Visit>
  [[gnu::always_inline]] void for_targets(const Visit& visit) const {
    constexpr std::size_t kPiece = 8;
    constexpr std::size_t kLongestCopied = 32;
    std::array<VertexId, kMostSources * kLongestCopied> copies;
    std::size_t length = 0;
    const std::size_t last_begin = targets_.size() - std::min(targets_.size(), kLongestCopied);
    for (std::size_t at = 0; at < size_; ++at) {
      const Vertices targets = row(at);
      if (targets.size() > kLongestCopied || spans_[at].begin >= last_begin) {
        visit(targets);
        continue;
      }
      std::size_t copied = 0;
      do {
        std::memcpy(&copies[length + copied], targets.data() + copied, kPiece * sizeof(VertexId));
      } while ((copied += kPiece) < targets.size());
      length += targets.size();
    }
    visit(Vertices(copies.data(), length));
  }

 private:
  struct Span {
    std::uint32_t begin;
    std::uint32_t size;
  };

  // A table of so many stays in the processor's cache.
  static constexpr std::size_t kCachedPairs = 1 << 15;

  [[gnu::always_inline]] void find_at_once(PairTable::Finder finder, Vertices taken) {
    std::size_t size = 0;
    std::size_t pairs = 0;
    for (const VertexId source : taken) {
      const Vertices row = finder.row(source);
      sources_[size] = source;
      spans_[size] = {static_cast<std::uint32_t>(row.data() - finder.targets),
                      static_cast<std::uint32_t>(row.size())};
      size += row.empty() ? 0 : 1;
      pairs += row.size();
    }
    size_ = size;
    pairs_ = pairs;
  }

  // The table has a source.
  [[gnu::always_inline]] void find_in_steps(PairTable::Finder finder, Vertices taken) {
    std::size_t size = 0;
    const std::size_t last = finder.present.size() - 1;
#pragma GCC unroll 4
    for (const VertexId source : taken) {
      const std::size_t word = raw(source) / 64;
      sources_[size] = source;
      size += finder.present[std::min(word, last)] >> raw(source) % 64 & (word <= last ? 1 : 0);
    }
    std::size_t pairs = 0;
    for (std::size_t at = 0; at < size; ++at) {
      const std::uint32_t* const offsets = finder.offsets + finder.position(sources_[at]);
      spans_[at] = {offsets[0], offsets[1] - offsets[0]};
      pairs += spans_[at].size;
      __builtin_prefetch(finder.targets + offsets[0]);
    }
    size_ = size;
    pairs_ = pairs;
  }

  Vertices targets_;
  std::size_t size_;
  std::size_t pairs_;
  std::array<VertexId, kMostSources> sources_;
  std::array<Span, kMostSources> spans_;
};

}  // namespace waymark::query
