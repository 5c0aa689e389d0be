// How pairs pass through a spill: as runs of targets that share a source and a tag.
#pragma once

#include <algorithm>
#include <cstdint>

#include "storage/graph/pair_table.h"
#include "storage/index/spill.h"

namespace waymark::index {

struct Run {
  std::uint32_t tag;
  VertexId source;
  Vertices targets;
};

// Gathers runs into pieces of one stream.
class RunWriter {
 public:
  RunWriter(storage::Spill& spill, std::size_t stream, Budget& budget)
      : spill_(&spill), stream_(stream), words_(budget) {}

  void add(const Run& run) {
    const std::size_t start = words_.size();
    words_.resize(start + 3 + run.targets.size());
    std::uint32_t* out = words_.data() + start;
    *out++ = run.tag;
    *out++ = raw(run.source);
    *out++ = static_cast<std::uint32_t>(run.targets.size());
    for (const VertexId target : run.targets) *out++ = raw(target);
    if (words_.size() >= kPieceWords) flush();
  }

  void flush() {
    spill_->append(stream_, words_);
    words_.clear();
  }

 private:
  static constexpr std::size_t kPieceWords = 15'000;
  storage::Spill* spill_;
  std::size_t stream_;
  Buffer<std::uint32_t> words_;
};

// Visits the runs of a stream in order, which can be done once.
template <class Visit>
void drain_runs(storage::Spill& spill, std::size_t stream, const Visit& visit) {
  Buffer<VertexId> targets;
  spill.drain(stream, [&](storage::Spill::Words words) {
    targets.resize(words.size());
    std::ranges::transform(words, targets.begin(), [](auto word) { return VertexId{word}; });
    for (std::size_t at = 0; at < words.size(); at += 3 + words[at + 2])
      visit(Run{words[at], targets[at + 1], {targets.data() + at + 3, words[at + 2]}});
  });
}

}  // namespace waymark::index
