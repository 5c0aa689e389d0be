// The vertices that one row of a chart has reached.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "query/support/arena.h"
#include "storage/support/bits.h"
#include "storage/support/ids.h"

namespace waymark::query {

// Most rows hold a vertex or two and a few hold most of the graph, so this is in turn a short
// array, a hash table and a bitset, and its size follows its contents. It lives in one arena;
// `words` is always the length of a bitset of the graph's vertices.
class TargetSet {
 public:
  std::uint32_t size() const { return size_; }
  bool is_bitset() const { return order_ == kBitset; }

  bool contains(VertexId vertex) const {
    if (is_bitset()) return bits::test(words_, raw(vertex));
    if (order_ != kArray) return *slot_of(vertex) == vertex;
    return few_[0] == vertex || few_[1] == vertex || few_[2] == vertex || few_[3] == vertex;
  }

  // Whether the vertex was new.
  bool insert(VertexId vertex, Arena& arena, std::size_t words) {
    if (contains(vertex)) return false;
    if (!is_bitset() && size_ == (order_ == kArray ? few_.size() : slots().size() / 2))
      grow(arena, words);
    add_new(vertex);
    return true;
  }

  // Adds a set that is a bitset, a word at a time, and calls added(vertex) for each new vertex.
  template <class Added>
  void unite(const TargetSet& other, Arena& arena, std::size_t words, const Added& added) {
    if (!is_bitset()) rebuild(kBitset, arena, words);
    for (std::size_t at = 0; at < words; ++at) {
      const bits::Word fresh = other.words_[at] & ~words_[at];
      if (fresh == 0) continue;
      words_[at] |= fresh;
      size_ += static_cast<std::uint32_t>(bits::popcount(fresh));
      visit_word(fresh, at, added);
    }
  }

  // In ascending order if it is a bitset.
  template <class Visit>
  void for_each(std::size_t words, const Visit& visit) const {
    if (is_bitset()) {
      for (std::size_t at = 0; at < words; ++at) visit_word(words_[at], at, visit);
      return;
    }
    for (const VertexId vertex : order_ == kArray ? std::span(few_).first(size_) : slots()) {
      if (vertex != kVacant) visit(vertex);
    }
  }

 private:
  static constexpr VertexId kVacant{~std::uint32_t{0}};
  static constexpr std::uint32_t kArray = 0;
  static constexpr std::uint32_t kFirstTable = 4;
  static constexpr std::uint32_t kBitset = 64;
  static constexpr unsigned kSlotOrder = 2;  // a slot has 2^2 bytes

  template <class Visit>
  static void visit_word(bits::Word word, std::size_t at, const Visit& visit) {
    for (; word != 0; word &= word - 1)
      visit(static_cast<VertexId>(at * 64 + static_cast<unsigned>(std::countr_zero(word))));
  }

  std::span<const VertexId> slots() const { return {slots_, std::size_t{1} << order_}; }

  VertexId* slot_of(VertexId vertex) const {
    // Each size of table mixes differently, or copying a large table into a small one in the order
    // of its slots would pile the vertices up at one end.
    std::uint64_t mixed = (raw(vertex) + (std::uint64_t{order_} << 32)) * 0x9E3779B97F4A7C15;
    mixed = (mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15;
    std::size_t at = mixed >> (64 - order_);
    while (slots_[at] != vertex && slots_[at] != kVacant) at = (at + 1) & (slots().size() - 1);
    return slots_ + at;
  }

  void add_new(VertexId vertex) {
    if (is_bitset()) {
      bits::set(words_, raw(vertex));
    } else {
      *(order_ == kArray ? &few_[size_] : slot_of(vertex)) = vertex;
    }
    ++size_;
  }

  void grow(Arena& arena, std::size_t words) {
    const std::uint32_t order = order_ == kArray ? kFirstTable : order_ + 1;
    // A bitset is so much faster that it may take four times the memory.
    const bool is_dense = (sizeof(VertexId) << order) * 4 >= words * sizeof(bits::Word);
    rebuild(is_dense ? kBitset : order, arena, words);
  }

  [[gnu::noinline]] void rebuild(std::uint32_t order, Arena& arena, std::size_t words) {
    const TargetSet old = *this;
    if (order == kBitset) {
      words_ = static_cast<bits::Word*>(arena.allocate(words * sizeof(bits::Word)));
      std::fill_n(words_, words, 0);
    } else {
      slots_ = static_cast<VertexId*>(arena.take(order + kSlotOrder));
      std::fill_n(slots_, std::size_t{1} << order, kVacant);
    }
    order_ = order;
    size_ = 0;
    old.for_each(words, [&](VertexId vertex) { add_new(vertex); });
    if (old.order_ != kArray) arena.give_back(old.slots_, old.order_ + kSlotOrder);
  }

  union {
    std::array<VertexId, 4> few_{kVacant, kVacant, kVacant, kVacant};
    VertexId* slots_;  // 2^order_ of them, at most half in use
    bits::Word* words_;
  };
  std::uint32_t size_ = 0;
  std::uint32_t order_ = kArray;
};

}  // namespace waymark::query
