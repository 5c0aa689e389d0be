#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "storage/graph/pair_table.h"
#include "storage/support/budget.h"

namespace waymark::query::rules {

// A hash set of tuples whose width is known only at run time. Clearing it costs what filling it
// did, not what it once held, so it can be cleared for every row of an outer loop.
class TupleSet {
 public:
  TupleSet(std::size_t width, Budget& budget)
      : width_(width), tuples_(budget), slots_(kFewestSlots, 0, budget) {}

  bool contains(Vertices tuple) const { return slots_[find(tuple)] != 0; }

  // Whether the tuple was new.
  bool insert(Vertices tuple) {
    std::size_t& slot = slots_[find(tuple)];
    if (slot != 0) return false;
    tuples_.insert(tuples_.end(), tuple.begin(), tuple.end());
    slot = ++size_;
    if (2 * size_ > slots_.size()) grow();
    return true;
  }

  void clear() {
    if (size_ == 0) return;
    slots_.assign(std::max(kFewestSlots, std::bit_ceil(2 * size_)), 0);
    tuples_.clear();
    size_ = 0;
  }

 private:
  static constexpr std::size_t kFewestSlots = 16;

  Vertices stored(std::size_t slot) const {
    return Vertices(tuples_).subspan((slot - 1) * width_, width_);
  }

  // The slot that holds the tuple, or else the free one where it belongs.
  std::size_t find(Vertices tuple) const {
    std::uint64_t hash = 0;
    for (const VertexId vertex : tuple)
      hash = (std::rotl(hash, 29) ^ raw(vertex)) * 0x9E3779B97F4A7C15;
    std::size_t at = hash >> (64 - std::countr_zero(slots_.size()));
    while (slots_[at] != 0 && !std::ranges::equal(stored(slots_[at]), tuple))
      at = (at + 1) & (slots_.size() - 1);
    return at;
  }

  void grow() {
    slots_.assign(2 * slots_.size(), 0);
    for (std::size_t slot = 1; slot <= size_; ++slot) slots_[find(stored(slot))] = slot;
  }

  std::size_t width_;
  std::size_t size_ = 0;
  Buffer<VertexId> tuples_;
  Buffer<std::size_t> slots_;  // 0 if free, or else a tuple's number from 1
};

}  // namespace waymark::query::rules
