#include "index/build/sorted_pairs.h"

#include <algorithm>
#include <utility>

#include "storage/index/blocks.h"
#include "storage/support/shares.h"

namespace waymark::index {
namespace {

using storage::kChunkPairs;
using storage::Segment;

// The most that a slab takes in memory, when each pair is a segment of its own.
constexpr std::uint64_t kBytesPerPair = 52;
constexpr std::size_t kSegmentsAhead = 16;

// One thread's segments on their way into the slabs.
class Dealer {
 public:
  Dealer(storage::Spill& spill, std::size_t slabs, std::size_t piece_words, Budget& budget)
      : spill_(&spill), piece_words_(piece_words), pending_(slabs, Buffer<std::uint32_t>(budget)) {}

  void add(std::size_t slab, std::uint32_t tag, Segment segment) {
    Buffer<std::uint32_t>& words = pending_[slab];
    const std::size_t size = segment.words().size();
    if (words.size() + size > piece_words_) flush(slab);
    const std::size_t start = words.size();
    words.reserve(piece_words_);
    words.resize(start + size);
    std::ranges::copy(segment.words(), &words[start]);
    words[start] = tag;
  }

  void flush(std::size_t slab) {
    spill_->append(slab, pending_[slab]);
    pending_[slab].clear();
  }

 private:
  storage::Spill* spill_;
  std::size_t piece_words_;
  std::vector<Buffer<std::uint32_t>> pending_;
};

}  // namespace

SortedPairs::SortedPairs(Draft& draft, const Numbering& numbering, const Workplace& workplace)
    : workplace_(workplace),
      starts_(1, *workplace.budget),
      spill_(workplace.folder, *workplace.budget) {
  Buffer<std::uint64_t> next(numbering.block_of.size(), *workplace.budget);
  starts_.reserve(numbering.class_of.size() + 1);
  for (const ClassId id : numbering.class_of) {
    if (id != ClassId::none) next[raw(id)] = starts_.back();
    starts_.push_back(starts_.back() + (id == ClassId::none ? 0 : draft.pairs_in(id)));
  }

  const std::uint64_t affordable = workplace.budget->memory_limit() / 4 / kBytesPerPair;
  const std::uint64_t wanted = std::min(starts_.back() / 32, affordable / workplace.workers());
  slab_pairs_ = std::clamp<std::uint64_t>(wanted / kChunkPairs, 1, 64) * kChunkPairs;
  slabs_ = (starts_.back() + slab_pairs_ - 1) / slab_pairs_;
  threads_ = static_cast<unsigned>(
      std::clamp<std::uint64_t>(affordable / slab_pairs_, 1, workplace.workers()));
  deal(draft.partition(), std::move(next));
  draft.partition().spill.reset();
}

// `next` is, by class, the place of its next pair. The pieces take their places in order.
void SortedPairs::deal(Partition& partition, Buffer<std::uint64_t> next) {
  Budget& budget = *workplace_.budget;
  std::vector<std::pair<std::size_t, std::size_t>> pieces;
  for (std::size_t stream = 0; stream < partition.streams.size(); ++stream) {
    for (std::size_t piece = 0; piece < partition.spill->pieces(stream); ++piece)
      pieces.emplace_back(stream, piece);
  }
  const std::size_t piece_words = std::clamp<std::size_t>(
      budget.memory_limit() / 32 / (threads_ * slabs_ + 1), 1 << 8, 1 << 14);
  std::vector<Dealer> dealers(threads_, Dealer(spill_, slabs_, piece_words, budget));

  parallel_in_turns(threads_, pieces.size(), [&](std::size_t at, unsigned worker, InTurn& in_turn) {
    const Buffer<std::uint32_t> words = partition.spill->take(pieces[at].first, pieces[at].second);
    Buffer<std::pair<Segment, std::uint64_t>> placed(budget);
    storage::for_each_segment(words, [&](Segment segment) { placed.emplace_back(segment, 0); });
    in_turn([&] {
      workplace_.report("sorting pairs", at, pieces.size());
      for (auto& [segment, place] : placed)
        place = std::exchange(next[segment.tag()], next[segment.tag()] + segment.pairs());
    });
    for (const auto& [segment, place] : placed) {
      dealers[worker].add(place / slab_pairs_, static_cast<std::uint32_t>(place % slab_pairs_),
                          segment);
    }
  });
  for (Dealer& dealer : dealers) {
    for (std::size_t slab = 0; slab < slabs_; ++slab) dealer.flush(slab);
  }
}

// A segment belongs whole to the chunk in which it starts.
std::vector<storage::EncodedChunk> SortedPairs::assemble(std::size_t slab) {
  const std::uint64_t begin = slab * slab_pairs_;
  const std::uint64_t size = std::min(slab_pairs_, starts_.back() - begin);
  std::vector<Buffer<std::uint32_t>> pieces(spill_.pieces(slab));
  Buffer<const std::uint32_t*> starting_at(size, *workplace_.budget);
  Buffer<bits::Word> is_start(bits::words_for(size), 0, *workplace_.budget);
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    pieces[piece] = spill_.take(slab, piece);
    storage::for_each_segment(pieces[piece], [&](Segment segment) {
      starting_at[segment.tag()] = segment.words().data();
      bits::set(is_start.data(), segment.tag());
    });
  }
  // With their places listed, segments can be fetched before their turn.
  Buffer<std::uint32_t> places(bits::count(is_start.data(), is_start.size()) + bits::kExpandSlack,
                               *workplace_.budget);
  places.resize(bits::expand(is_start.data(), is_start.size(), 0, places.data()));

  std::vector<storage::EncodedChunk> chunks;
  storage::ChunkAssembler assembler;
  auto block_end = std::ranges::upper_bound(starts_, begin);
  for (std::size_t at = 0; at < places.size(); ++at) {
    __builtin_prefetch(starting_at[places[std::min(at + kSegmentsAhead, places.size() - 1)]]);
    while (*block_end <= begin + places[at]) ++block_end;
    assembler.add(static_cast<BlockId>(block_end - starts_.begin() - 1),
                  Segment(starting_at[places[at]]));
    if (at + 1 == places.size() || places[at + 1] / kChunkPairs != places[at] / kChunkPairs)
      chunks.push_back(assembler.take());
  }
  return chunks;
}

void SortedPairs::drain(std::string_view stage,
                        const std::function<void(const storage::EncodedChunk&)>& use) {
  parallel_in_turns(threads_, slabs_, [&](std::size_t slab, unsigned, InTurn& in_turn) {
    const std::vector<storage::EncodedChunk> chunks = assemble(slab);
    in_turn([&] {
      workplace_.report(stage, slab, slabs_);
      std::ranges::for_each(chunks, use);
    });
  });
  workplace_.report(stage, slabs_, slabs_);
}

}  // namespace waymark::index
