// How the pairs of a layer below k pass through a spill: as runs of targets that share a source and
// a tag.
#pragma once

#include <algorithm>
#include <cstdint>

#include "storage/graph/pair_table.h"
#include "storage/index/spill.h"

namespace waymark::index {

struct Run {
  static constexpr std::size_t kHeadWords = 3;

  // Returns the end of what it wrote.
  std::uint32_t* write(std::uint32_t* out) const {
    *out++ = tag;
    *out++ = raw(source);
    *out++ = static_cast<std::uint32_t>(targets.size());
    for (const VertexId target : targets) *out++ = raw(target);
    return out;
  }

  std::uint32_t tag;
  VertexId source;
  Vertices targets;
};

// Calls visit(tag, source, targets) for the runs of a stream in order, with the targets as plain
// words. This can be done once.
template <class Visit>
void drain_runs(storage::Spill& spill, std::size_t stream, const Visit& visit) {
  for (std::size_t piece = 0; piece < spill.pieces(stream); ++piece) {
    const Buffer<std::uint32_t> words = spill.take(stream, piece);
    for (std::size_t at = 0; at < words.size(); at += Run::kHeadWords + words[at + 2])
      visit(words[at], words[at + 1],
            std::span(words).subspan(at + Run::kHeadWords, words[at + 2]));
  }
}

}  // namespace waymark::index
