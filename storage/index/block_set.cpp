#include "storage/index/block_set.h"

#include <algorithm>
#include <bit>

namespace waymark::storage {

BlockSet BlockSet::intersection(const BlockSet& a, const BlockSet& b, Budget& budget) {
  std::size_t first = std::max(a.first_word_, b.first_word_);
  std::size_t end = std::min(a.end_word(), b.end_word());
  const auto shared = [&](std::size_t word) { return *a.words_from(word) & *b.words_from(word); };
  while (first < end && shared(first) == 0) ++first;
  while (first < end && shared(end - 1) == 0) --end;
  BlockSet both;
  if (first >= end) return both;
  both.first_word_ = first;
  both.words_ = Buffer<bits::Word>(end - first, budget);
  std::copy_n(a.words_from(first), end - first, both.words_.data());
  bits::intersect(both.words_.data(), b.words_from(first), end - first);
  return both;
}

BlockSet BlockSet::difference(const BlockSet& a, const BlockSet& b, Budget& budget) {
  BlockSet rest;
  rest.first_word_ = a.first_word_;
  rest.words_ = Buffer<bits::Word>(a.words_.begin(), a.words_.end(), budget);
  const std::size_t end = std::min(a.end_word(), b.end_word());
  for (std::size_t word = std::max(a.first_word_, b.first_word_); word < end; ++word)
    rest.words_[word - a.first_word_] &= ~*b.words_from(word);
  rest.trim();
  return rest;
}

BlockSet BlockSet::union_of(const BlockSet& a, const BlockSet& b, Budget& budget) {
  if (b.empty()) return a;
  BlockSet either = a.widened(b.first_word_, b.end_word(), budget);
  bits::unite(either.words_.data() + (b.first_word_ - either.first_word_), b.words_.data(),
              b.words_.size());
  return either;
}

BlockSet BlockSet::toggled(std::span<const BlockId> blocks) const {
  if (blocks.empty()) return *this;
  BlockSet result = widened(raw(blocks.front()) / 64, raw(blocks.back()) / 64 + 1, {});
  for (const BlockId block : blocks)
    result.words_[raw(block) / 64 - result.first_word_] ^= bits::Word{1} << (raw(block) % 64);
  result.trim();
  return result;
}

std::size_t BlockSet::count(std::size_t begin, std::size_t end) const {
  begin = std::max(begin, first_word_ * 64);
  end = std::min(end, end_word() * 64);
  if (begin >= end) return 0;
  const auto in_word_below = [&](std::size_t bit) -> std::size_t {
    return bit % 64 == 0 ? 0 : bits::popcount(*words_from(bit / 64) << (64 - bit % 64));
  };
  return bits::count(words_from(begin / 64), end / 64 - begin / 64) + in_word_below(end) -
         in_word_below(begin);
}

std::uint64_t BlockSet::next(std::uint64_t begin, std::uint64_t end) const {
  begin = std::max<std::uint64_t>(begin, first_word_ * 64);
  const std::size_t stop = bits::words_for(std::min<std::uint64_t>(end, end_word() * 64));
  std::size_t word = begin / 64;
  if (word >= stop) return end;
  if (const bits::Word rest = *words_from(word) >> (begin % 64); rest != 0)
    return std::min(end, begin + std::countr_zero(rest));
  for (++word; word + 4 <= stop; word += 4) {
    const bits::Word* four = words_from(word);
    if ((four[0] | four[1] | four[2] | four[3]) != 0) break;
  }
  while (word < stop && *words_from(word) == 0) ++word;
  return word == stop ? end : std::min(end, word * 64 + std::countr_zero(*words_from(word)));
}

std::vector<BlockId> BlockSet::members(std::size_t limit) const {
  std::vector<BlockId> blocks;
  for (std::size_t word = first_word_; word < end_word() && blocks.size() < limit; ++word) {
    for (bits::Word rest = *words_from(word); rest != 0 && blocks.size() < limit; rest &= rest - 1)
      blocks.push_back(static_cast<BlockId>(word * 64 + std::countr_zero(rest)));
  }
  return blocks;
}

// A copy whose stretch also takes in the words from `first` up to `end`.
BlockSet BlockSet::widened(std::size_t first, std::size_t end,
                           Charged<bits::Word, false> allocator) const {
  BlockSet wide;
  wide.first_word_ = empty() ? first : std::min(first, first_word_);
  wide.words_ = Buffer<bits::Word>(allocator);
  wide.words_.resize((empty() ? end : std::max(end, end_word())) - wide.first_word_);
  std::ranges::fill(wide.words_, 0);
  if (!empty()) std::ranges::copy(words_, wide.words_.data() + (first_word_ - wide.first_word_));
  return wide;
}

void BlockSet::trim() {
  while (!words_.empty() && words_.back() == 0) words_.pop_back();
  const auto first = std::ranges::find_if(words_, [](bits::Word word) { return word != 0; });
  first_word_ += static_cast<std::size_t>(first - words_.begin());
  words_.erase(words_.begin(), first);
}

}  // namespace waymark::storage
