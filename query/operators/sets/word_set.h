// Sets of columns, which are united a machine word at a time.
//
// A set is a list of its words that are not zero, so that empty stretches cost nothing, or a plain
// bitset once a third of its words are in use. All changes go through an Accumulator.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "query/support/arena.h"
#include "storage/support/bits.h"

namespace waymark::query {

// The words that a set can ever use.
struct WordRange {
  std::uint32_t first = 0;
  std::uint32_t size = 0;
};

struct [[gnu::packed]] IndexedWord {
  std::uint32_t index;
  bits::Word bits;
};

// A view of memory in an arena. A copy is valid until the set next changes.
class WordSet {
 public:
  // A set that will not change.
  static WordSet of(std::span<const IndexedWord> words, WordRange range, Arena& arena);

  bool empty() const { return size_ == 0; }
  std::uint32_t size() const { return size_; }
  bool is_bitset() const { return first_ != kList; }

  // One of these two holds the set. The list is in no set order.
  std::span<const IndexedWord> list() const { return {list_, length_}; }
  std::span<const bits::Word> bitset() const { return {bitset_, length_}; }
  WordRange range() const { return {first_, length_}; }

  // What it takes to read the set.
  std::size_t ticks() const { return 1 + length_ / (is_bitset() ? 4 : 2); }
  std::size_t bytes() const { return length_ * (is_bitset() ? sizeof *bitset_ : sizeof *list_); }

  // For a list, these two go through all of it.
  bits::Word word(std::uint32_t index) const;
  bool contains(std::uint32_t column) const { return (word(column / 64) >> column % 64 & 1) != 0; }

 private:
  friend class Accumulator;
  static constexpr std::uint32_t kList = ~std::uint32_t{0};

  union {
    IndexedWord* list_ = nullptr;
    bits::Word* bitset_;
  };
  std::uint32_t length_ = 0;
  std::uint32_t first_ = kList;  // the index of the first word of a bitset
  std::uint32_t size_ = 0;
  std::uint32_t order_ = 0;  // a list that can grow has room for 2^order_ bytes
};

// One thread's scratch bitset, in which a union is built. It costs what the sets that are added do,
// however wide it is. Each way to take the union out leaves it empty.
class Accumulator {
 public:
  Accumulator(std::size_t words, Budget& budget);

  // None of the words is zero.
  void add(std::span<const IndexedWord> words) {
    bits::Word* const own = words_.data();
    std::uint32_t* next = touched_.data() + touched_size_;
    for (const IndexedWord& word : words) {
      const bits::Word before = own[word.index];
      own[word.index] = before | word.bits;
      *next = word.index;
      next += before == 0 ? 1 : 0;
    }
    touched_size_ = static_cast<std::size_t>(next - touched_.data());
  }
  void add(const WordSet& set) { set.is_bitset() ? add_bitset(set) : add(set.list()); }

  // Adds the union to `set`, whose memory is from `arena`, and returns the members that were new.
  // They last until it is next poured. All sets that were added lie in `range`.
  std::span<const IndexedWord> pour_into(WordSet& set, WordRange range, Arena& arena);
  // The union's words that are not zero, which last until it is next poured.
  std::span<const IndexedWord> pour();

 private:
  void add_bitset(const WordSet& set);
  std::size_t pour_into_bitset(WordSet& set);
  std::size_t pour_into_list(WordSet& set, Arena& arena);
  static void make_bitset(WordSet& set, WordRange range, Arena& arena);

  Vector<bits::Word> words_;
  // A word that is not zero is among these, or else between the two bounds.
  Buffer<std::uint32_t> touched_;
  std::size_t touched_size_ = 0;
  std::uint32_t low_ = 0;
  std::uint32_t high_ = 0;
  Buffer<IndexedWord> poured_;
};

}  // namespace waymark::query
