#include "index/pair_stream.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "storage/support/parallel.h"

namespace waymark::index {
namespace {

constexpr std::uint64_t kNoBlock = ~std::uint64_t{0};

// A fixed width needs no branch, and the columns have room for what is copied in excess.
template <std::size_t kWidth>
void copy_wide(VertexId* to, const VertexId* from) {
  static_assert(kWidth <= storage::Chunk::kSlack);
  std::memcpy(to, from, kWidth * sizeof(VertexId));
}

}  // namespace

PairStream::PairStream(const storage::View& view, std::uint32_t block_bound,
                       const storage::BlockSet& blocks, bool is_first_time, unsigned threads,
                       const Budget& budget)
    : readers_(is_first_time ? threads : 1, storage::BlockReader(view, block_bound)),
      blocks_(&blocks),
      is_first_time_(is_first_time),
      budget_(&budget),
      slots_(readers_.size() > 1 ? kChunksAhead * threads : 1, Slot{.excerpt = {&blocks}}) {}

PairRun PairStream::next() {
  constexpr std::size_t kStep = 8;
  std::size_t gathered = gathered_;
  while (gathered < kGathered && (next_edge_ < edge_count_ || find_runs())) {
    const std::uint32_t* const offsets = chunk_->offsets.data();
    const VertexId* const sources = chunk_->sources.data();
    const VertexId* const targets = chunk_->targets.data();
    const std::size_t edge_count = edge_count_;
    std::size_t edge = next_edge_;
    for (; edge < edge_count && gathered < kGathered; edge += 2) {
      const std::size_t begin = offsets[edges_[edge]];
      const std::size_t size = offsets[edges_[edge + 1]] - begin;
      if (size >= kLongRun) [[unlikely]] {
        next_edge_ = edge + 2;
        gathered_ = gathered;
        return {sources + begin, targets + begin, size};
      }
      std::size_t copied = 0;
      do {
        copy_wide<kStep>(sources_.data() + gathered + copied, sources + begin + copied);
        copy_wide<kStep>(targets_.data() + gathered + copied, targets + begin + copied);
        copied += kStep;
      } while (copied < size);
      gathered += size;
    }
    next_edge_ = edge;
  }
  gathered_ = 0;
  return {sources_.data(), targets_.data(), gathered};
}

// Moves to the next chunk that may hold pairs of a member.
bool PairStream::find_chunk(Slot& slot) {
  const storage::ChunkDirectory& directory = readers_.front().directory();
  const std::vector<storage::BlockEntry>& fences = directory.fences;
  if (next_chunk_ == fences.size()) return false;
  const std::uint64_t member = blocks_->next(raw(fences[next_chunk_].block), kNoBlock);
  if (member == kNoBlock) {
    next_chunk_ = fences.size();
    return false;
  }
  if (next_chunk_ + 1 < fences.size() && raw(fences[next_chunk_ + 1].block) < member)
    next_chunk_ = directory.find({static_cast<BlockId>(member), {}, {}});
  slot.index = next_chunk_++;
  slot.first_member = member;
  return true;
}

void PairStream::read_ahead() {
  budget_->check();
  std::size_t count = 0;
  while (count < slots_.size() && find_chunk(slots_[count])) ++count;
  const auto read = [this](std::size_t at, unsigned thread) {
    Slot& slot = slots_[at];
    slot.chunk = readers_[thread].chunk(slot.index, is_first_time_ ? &slot.excerpt : nullptr);
  };
  count == 1 ? read(0, 0) : parallel_for(static_cast<unsigned>(readers_.size()), count, read);
  ready_ = {slots_.data(), count};
}

bool PairStream::open_chunk() {
  if (ready_.empty()) read_ahead();
  if (ready_.empty()) return false;
  chunk_ = std::move(ready_.front().chunk);
  next_block_ = std::max<std::uint64_t>(ready_.front().first_member, chunk_->first_block);
  ready_ = ready_.subspan(1);
  end_block_ = std::min<std::uint64_t>(chunk_->end_block(), blocks_->end_word() * 64);
  return true;
}

// Lists the runs of the next slice of the set: one starts or ends wherever a bit differs from the
// bit before it.
bool PairStream::find_runs() {
  next_edge_ = edge_count_ = 0;
  while (edge_count_ == 0) {
    while (next_block_ >= end_block_) {
      if (!open_chunk()) return false;
    }
    const std::size_t first_word = next_block_ / 64;
    const std::uint64_t end = std::min(end_block_, (first_word + kSliceWords) * 64);
    const std::size_t words = bits::words_for(end) - first_word;

    std::array<bits::Word, kSliceWords + 1> members;  // after a word of none
    members[0] = 0;
    std::copy_n(blocks_->words_from(first_word), words, members.data() + 1);
    members[1] &= ~bits::Word{0} << (next_block_ % 64);
    members[words] &= ~bits::Word{0} >> (-end % 64);
    std::array<bits::Word, kSliceWords> changes;
    for (std::size_t word = 0; word < words; ++word)
      changes[word] = members[word + 1] ^ (members[word + 1] << 1 | members[word] >> 63);

    const auto base = static_cast<std::uint32_t>(first_word * 64 - chunk_->first_block);
    edge_count_ = bits::expand(changes.data(), words, base, edges_.data());
    if (edge_count_ % 2 == 1)
      edges_[edge_count_++] = static_cast<std::uint32_t>(end - chunk_->first_block);
    next_block_ = end;
  }
  return true;
}

}  // namespace waymark::index
