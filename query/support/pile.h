#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "storage/support/budget.h"

namespace waymark::query {

// A stack for inner loops, which asks for room once and then writes many items in place.
template <class T>
class Pile {
 public:
  explicit Pile(Budget& budget) : slots_(budget) {}

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::size_t bytes() const { return capacity_ * sizeof(T); }
  // These last until it next grows.
  T* data() { return slots_.data(); }
  std::span<const T> from(std::size_t first) const {
    return {slots_.data() + first, size_ - first};
  }

  // Where so many more items may be written. Then added() says how many were.
  T* room(std::size_t items) {
    if (size_ + items > capacity_) [[unlikely]]
      grow(size_ + items);
    return slots_.data() + size_;
  }
  void added(std::size_t items) { size_ += items; }

  void push(T item) {
    *room(1) = item;
    ++size_;
  }
  T pop() { return slots_[--size_]; }
  void cut_to(std::size_t size) { size_ = size; }

 private:
  [[gnu::noinline]] void grow(std::size_t items) {
    Buffer<T> slots(std::max({items, 2 * capacity_, std::size_t{128}}), slots_.get_allocator());
    std::copy_n(slots_.data(), size_, slots.data());
    slots_ = std::move(slots);
    capacity_ = slots_.size();
  }

  Buffer<T> slots_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace waymark::query
