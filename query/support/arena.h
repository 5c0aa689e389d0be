// Memory for the millions of small sets and lists of a chart, which all end together.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::query {

class Arena {
 public:
  explicit Arena(Budget& budget) : budget_(&budget) {}

  // Uninitialised, and aligned for anything up to a pointer.
  void* allocate(std::size_t bytes) {
    bytes += -bytes % alignof(void*);
    if (bytes > spare_.size()) [[unlikely]]
      grow(bytes);
    void* memory = spare_.data();
    spare_ = spare_.subspan(bytes);
    return memory;
  }

  // Pieces of 2^order bytes can be given back for another use.
  void* take(unsigned order) {
    if (free_[order] == nullptr) return allocate(std::size_t{1} << order);
    return std::exchange(free_[order], free_[order]->next);
  }
  void give_back(void* piece, unsigned order) { free_[order] = new (piece) Free{free_[order]}; }

  std::size_t bytes_used() const { return reserved_ - spare_.size(); }

  // Ends all that was allocated, and keeps the largest block.
  void reset() {
    if (blocks_.empty()) return;
    blocks_.erase(blocks_.begin(), blocks_.end() - 1);
    spare_ = blocks_.back();
    reserved_ = spare_.size();
    free_ = {};
  }

 private:
  struct Free {
    Free* next;
  };

  [[gnu::noinline]] void grow(std::size_t bytes) {
    constexpr std::size_t kSmallest = std::size_t{1} << 14;
    constexpr std::size_t kLargest = std::size_t{1} << 25;
    Buffer<std::byte>& block = blocks_.emplace_back(*budget_);
    block.resize(std::max(bytes, std::clamp(reserved_ / 2, kSmallest, kLargest)));
    spare_ = block;
    reserved_ += block.size();
  }

  Budget* budget_;
  std::vector<Buffer<std::byte>> blocks_;
  std::span<std::byte> spare_;
  std::size_t reserved_ = 0;
  std::array<Free*, 40> free_{};
};

// A list in no set order, as linked chunks that double up to a page. Adding never moves an element.
template <class T>
class Chain {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  bool empty() const { return newest_ == nullptr; }

  void push(T value, Arena& arena) {
    if (size_ == capacity_) [[unlikely]]
      grow(arena);
    new (elements(newest_) + size_++) T(value);
  }

  // Calls visit(std::span<const T>) for each chunk.
  template <class Visit>
  void for_each_chunk(const Visit& visit) const {
    for (Chunk* chunk = newest_; chunk != nullptr; chunk = chunk->older)
      visit(std::span<const T>(elements(chunk), chunk == newest_ ? size_ : room(chunk->order)));
  }

  void clear(Arena& arena) {
    while (newest_ != nullptr) {
      Chunk* chunk = std::exchange(newest_, newest_->older);
      arena.give_back(chunk, chunk->order);
    }
    size_ = capacity_ = 0;
  }

 private:
  struct Chunk {
    Chunk* older;
    unsigned order;
  };
  // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
  static constexpr std::size_t kElementBytes = sizeof(T);
  static constexpr unsigned kFirstOrder = std::bit_width(sizeof(Chunk) + kElementBytes - 1);
  static constexpr unsigned kLastOrder = 12;

  static T* elements(Chunk* chunk) { return reinterpret_cast<T*>(chunk + 1); }
  static std::uint32_t room(unsigned order) {
    return ((1U << order) - sizeof(Chunk)) / kElementBytes;
  }

  [[gnu::noinline]] void grow(Arena& arena) {
    const unsigned order = empty() ? kFirstOrder : std::min(newest_->order + 1, kLastOrder);
    newest_ = new (arena.take(order)) Chunk{newest_, order};
    size_ = 0;
    capacity_ = room(order);
  }

  Chunk* newest_ = nullptr;
  std::uint32_t size_ = 0;  // of the newest chunk; the others are full
  std::uint32_t capacity_ = 0;
};

}  // namespace waymark::query
