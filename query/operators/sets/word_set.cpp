#include "query/operators/sets/word_set.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace waymark::query {
namespace {

bool is_dense(std::size_t words, WordRange range) { return 3 * words >= range.size; }

std::uint32_t count(std::span<const IndexedWord> words) {
  std::uint32_t members = 0;
  for (const IndexedWord& word : words) members += bits::popcount(word.bits);
  return members;
}

bits::Word* bitset_of(std::span<const IndexedWord> words, WordRange range, Arena& arena) {
  auto* const bitset = static_cast<bits::Word*>(arena.allocate(range.size * sizeof(bits::Word)));
  std::fill_n(bitset, range.size, 0);
  for (const IndexedWord& word : words) bitset[word.index - range.first] = word.bits;
  return bitset;
}

}  // namespace

bits::Word WordSet::word(std::uint32_t index) const {
  if (is_bitset()) return index - first_ < length_ ? bitset_[index - first_] : 0;
  for (const IndexedWord& word : list())
    if (word.index == index) return word.bits;
  return 0;
}

// The lists are written before it is known whether an element counts, so each has one to spare.
Accumulator::Accumulator(std::size_t words, Budget& budget)
    : words_(words, budget), touched_(words + 1, budget), poured_(words + 1, budget) {}

void Accumulator::add_bitset(const WordSet& set) {
  bits::unite(words_.data() + set.first_, set.bitset_, set.length_);
  low_ = low_ == high_ ? set.first_ : std::min(low_, set.first_);
  high_ = std::max(high_, set.first_ + set.length_);
}

std::span<const IndexedWord> Accumulator::pour() {
  IndexedWord* next = poured_.data();
  const auto take = [&](std::uint32_t index) {
    const bits::Word word = std::exchange(words_[index], 0);
    *next = {index, word};
    next += word != 0 ? 1 : 0;
  };
  std::ranges::for_each(std::span(touched_).first(std::exchange(touched_size_, 0)), take);
  for (std::uint32_t index = low_; index < high_; ++index) take(index);
  low_ = high_ = 0;
  return {poured_.data(), next};
}

std::span<const IndexedWord> Accumulator::pour_into(WordSet& set, WordRange range, Arena& arena) {
  if (!set.is_bitset() && (low_ != high_ || is_dense(touched_size_, range)))
    make_bitset(set, range, arena);
  const std::span gain(poured_.data(),
                       set.is_bitset() ? pour_into_bitset(set) : pour_into_list(set, arena));
  set.size_ += count(gain);
  if (!set.is_bitset() && is_dense(set.length_, range)) make_bitset(set, range, arena);
  return gain;
}

void Accumulator::make_bitset(WordSet& set, WordRange range, Arena& arena) {
  bits::Word* const bitset = bitset_of(set.list(), range, arena);
  if (set.list_ != nullptr) arena.give_back(set.list_, set.order_);
  set.bitset_ = bitset;
  set.first_ = range.first;
  set.length_ = range.size;
}

std::size_t Accumulator::pour_into_bitset(WordSet& set) {
  IndexedWord* next = poured_.data();
  bits::Word* const own = words_.data();
  bits::Word* const theirs = set.bitset_;
  const std::uint32_t first = set.first_;
  const auto take = [&](std::uint32_t index) {
    const bits::Word gain = std::exchange(own[index], 0) & ~theirs[index - first];
    theirs[index - first] |= gain;
    *next = {index, gain};
    next += gain != 0 ? 1 : 0;
  };
  if (low_ == high_) std::ranges::for_each(std::span(touched_).first(touched_size_), take);
  for (std::uint32_t index = low_, end = high_; index < end; ++index) take(index);
  touched_size_ = low_ = high_ = 0;
  return static_cast<std::size_t>(next - poured_.data());
}

std::size_t Accumulator::pour_into_list(WordSet& set, Arena& arena) {
  IndexedWord* next = poured_.data();
  for (IndexedWord& word : std::span(set.list_, set.length_)) {
    const bits::Word gain = std::exchange(words_[word.index], 0) & ~word.bits;
    word.bits |= gain;
    *next = {word.index, gain};
    next += gain != 0 ? 1 : 0;
  }
  const IndexedWord* const first_new = next;
  for (const std::uint32_t index : std::span(touched_).first(std::exchange(touched_size_, 0))) {
    const bits::Word gain = std::exchange(words_[index], 0);
    *next = {index, gain};
    next += gain != 0 ? 1 : 0;
  }

  const std::span<const IndexedWord> added(first_new, next);
  if (const std::size_t bytes = set.bytes() + added.size_bytes();
      bytes > std::size_t{1} << set.order_) {
    const auto order = static_cast<std::uint32_t>(std::bit_width(bytes - 1));
    auto* const list = static_cast<IndexedWord*>(arena.take(order));
    std::ranges::copy(set.list(), list);
    if (set.list_ != nullptr) arena.give_back(set.list_, set.order_);
    set.list_ = list;
    set.order_ = order;
  }
  std::ranges::copy(added, set.list_ + set.length_);
  set.length_ += static_cast<std::uint32_t>(added.size());
  return static_cast<std::size_t>(next - poured_.data());
}

WordSet WordSet::of(std::span<const IndexedWord> words, WordRange range, Arena& arena) {
  WordSet set;
  if (words.empty()) return set;
  set.size_ = count(words);
  if (is_dense(words.size(), range)) {
    set.bitset_ = bitset_of(words, range, arena);
    set.first_ = range.first;
    set.length_ = range.size;
  } else {
    set.list_ = static_cast<IndexedWord*>(arena.allocate(words.size_bytes()));
    set.length_ = static_cast<std::uint32_t>(words.size());
    std::ranges::copy(words, set.list_);
  }
  return set;
}

}  // namespace waymark::query
