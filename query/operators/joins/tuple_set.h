#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "storage/graph/pair_table.h"
#include "storage/support/budget.h"

namespace waymark::query {

// A hash set of tuples whose width is known only at run time, held in its slots so that a look-up
// misses the cache once. Clearing it costs what filling it did, not what it once held, so it can be
// cleared for every row of an outer loop.
class TupleSet {
 public:
  // `width` is at least 1.
  TupleSet(std::size_t width, Budget& budget) : width_(width), cells_(budget), pacer_(budget) {
    reset(kFewestSlots);
  }

  bool contains(Vertices tuple) const { return cells_[find(tuple.data())] != kFree; }

  // Whether the tuple was new.
  bool insert(Vertices tuple) {
    if (!place(tuple.data())) return false;
    if (2 * ++size_ > slots_) grow();
    return true;
  }

  void clear() {
    if (size_ > 0) reset(std::max(kFewestSlots, std::bit_ceil(2 * size_)));
    size_ = 0;
  }

 private:
  static constexpr std::size_t kFewestSlots = 16;
  // No vertex has this ID, as every ID is below a 32-bit bound.
  static constexpr VertexId kFree{~std::uint32_t{0}};

  void reset(std::size_t slots) {
    cells_.assign(slots * width_, kFree);
    slots_ = slots;
  }

  // The first cell of the slot that holds the tuple, or else of the free one where it belongs.
  std::size_t find(const VertexId* tuple) const {
    std::uint64_t hash = 0;
    for (std::size_t i = 0; i < width_; ++i)
      hash = (std::rotl(hash, 29) ^ raw(tuple[i])) * 0x9E3779B97F4A7C15;
    for (std::size_t slot = hash >> (64 - std::countr_zero(slots_));;
         slot = (slot + 1) & (slots_ - 1)) {
      const VertexId* cells = &cells_[slot * width_];
      std::size_t equal = 0;
      while (equal < width_ && cells[equal] == tuple[equal]) ++equal;
      if (equal == width_ || cells[0] == kFree) return slot * width_;
    }
  }

  bool place(const VertexId* tuple) {
    VertexId* cells = &cells_[find(tuple)];
    if (cells[0] != kFree) return false;
    for (std::size_t i = 0; i < width_; ++i) cells[i] = tuple[i];
    return true;
  }

  void grow() {
    Buffer<VertexId> old(cells_.get_allocator());
    old.swap(cells_);
    reset(2 * slots_);
    for (std::size_t cell = 0; cell < old.size(); cell += width_) {
      pacer_.tick();
      if (old[cell] != kFree) place(&old[cell]);
    }
  }

  std::size_t width_;
  std::size_t slots_ = 0;
  std::size_t size_ = 0;
  Buffer<VertexId> cells_;
  Pacer pacer_;
};

}  // namespace waymark::query
