#include "storage/index/segments.h"

#include <algorithm>
#include <array>

#include "storage/store/packing.h"

namespace waymark::storage {
namespace {

constexpr std::size_t kMostPairBytes = 2 * Packer::kLongest + Packer::kOverrun;

// The first pair of a block follows none.
void put_pair(Packer& out, VertexPair pair, const VertexPair* previous) {
  const bool goes_on = previous != nullptr && previous->source == pair.source;
  out.varint(raw(pair.source) - (previous != nullptr ? raw(previous->source) : 0));
  out.varint(raw(pair.target) - (goes_on ? raw(previous->target) + 1 : 0));
}

}  // namespace

void SegmentEncoder::add(std::uint32_t tag, VertexId source, Vertices targets) {
  while (!targets.empty()) {
    const std::size_t room = Segment::kHeadWords + kMostPairBytes / 4 + 1 +
                             2 * std::min<std::size_t>(targets.size(), Segment::kMostPairs);
    if (words_.size() < size_ + room) words_.resize(2 * (size_ + room));
    const bool opens = size_ == 0 || words_[open_ + Segment::kTag] != tag ||
                       words_[open_ + Segment::kPairs] == Segment::kMostPairs;
    if (opens) {
      open_ = size_;
      std::ranges::copy(
          std::array<std::uint32_t, Segment::kHeadWords>{tag, 0, raw(source), raw(targets.front())},
          &words_[open_]);
    }
    std::uint32_t* const head = &words_[open_];
    char* const bytes = reinterpret_cast<char*>(head + Segment::kHeadWords);
    const Vertices taken = targets.first(
        std::min<std::size_t>(targets.size(), Segment::kMostPairs - head[Segment::kPairs]));

    Packer out(bytes + head[Segment::kBytes]);
    if (const VertexPair last = Segment(head).last(); !opens)
      put_pair(out, {source, taken.front()}, &last);
    for (std::size_t at = 1; at < taken.size(); ++at) {
      const std::uint32_t gap = raw(taken[at]) - raw(taken[at - 1]) - 1;
      out.varint(0);
      out.varint(gap);
    }
    head[Segment::kPairs] += static_cast<std::uint32_t>(taken.size());
    head[Segment::kLast] = raw(source);
    head[Segment::kLast + 1] = raw(taken.back());
    head[Segment::kBytes] = static_cast<std::uint32_t>(out.next() - bytes);
    size_ = open_ + Segment(head).words().size();
    targets = targets.subspan(taken.size());
  }
}

void ChunkAssembler::add(BlockId block, Segment segment) {
  if (sizes_.empty()) first_ = {block, segment.first().source, segment.first().target};
  sizes_.resize(raw(block) - raw(first_.block) + 1);
  const std::size_t most = pair_bytes_ + kMostPairBytes + segment.rest().size();
  if (pairs_.size() < most) pairs_.resize(2 * most);

  Packer out(pairs_.data() + pair_bytes_);
  put_pair(out, segment.first(), sizes_.back() > 0 ? &last_ : nullptr);
  const char* const end = std::copy_n(segment.rest().data(), segment.rest().size(), out.next());
  pair_bytes_ = static_cast<std::size_t>(end - pairs_.data());
  sizes_.back() += segment.pairs();
  last_ = segment.last();
}

EncodedChunk ChunkAssembler::take() {
  EncodedChunk chunk{first_, pack_varints(2 + sizes_.size(), [&](Packer& out) {
                       out.varint(raw(first_.block));
                       out.varint(static_cast<std::uint32_t>(sizes_.size()));
                       for (const std::uint32_t size : sizes_) out.varint(size);
                     })};
  chunk.bytes.append(pairs_.data(), pair_bytes_);
  sizes_.clear();
  pair_bytes_ = 0;
  return chunk;
}

}  // namespace waymark::storage
