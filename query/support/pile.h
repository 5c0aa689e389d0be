#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>

#include "storage/support/budget.h"

namespace waymark::query {

// A stack for inner loops, which asks for room once and then writes many items in place.
template <class T>
class Pile {
 public:
  explicit Pile(Charged<T, false> allocator) : slots_(allocator) {}
  Pile(Pile&& other) noexcept
      : slots_(std::move(other.slots_)),
        size_(std::exchange(other.size_, 0)),
        capacity_(std::exchange(other.capacity_, 0)) {}
  Pile& operator=(Pile&& other) noexcept {
    std::swap(slots_, other.slots_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::size_t bytes() const { return capacity_ * sizeof(T); }
  std::size_t spare() const { return capacity_ - size_; }
  Charged<T, false> allocator() const { return slots_.get_allocator(); }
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
  void append(std::span<const T> items) {
    std::copy_n(items.data(), items.size(), room(items.size()));
    size_ += items.size();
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
