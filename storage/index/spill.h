// Where a build puts what does not fit in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::storage {

// Names the folder for spill files. It is only called once one is needed.
using SpillFolder = std::function<std::filesystem::path()>;

// Numbered streams of words, in memory while they are small and then in a nameless file.
// Thread-safe, but that all appending comes before all reading.
class Spill {
 public:
  using Words = std::span<const std::uint32_t>;

  Spill(SpillFolder folder, Budget& budget);
  ~Spill();
  Spill(const Spill&) = delete;
  Spill& operator=(const Spill&) = delete;

  void append(std::size_t stream, Words piece);
  std::size_t pieces(std::size_t stream) const;
  // Once for each piece.
  Buffer<std::uint32_t> take(std::size_t stream, std::size_t index);

 private:
  struct Piece {
    Buffer<std::uint32_t> held;  // empty if it is in the file
    std::uint64_t offset = 0;
    std::size_t words = 0;
  };

  SpillFolder folder_;
  Budget* budget_;
  std::mutex mutex_;
  std::map<std::size_t, std::vector<Piece>> streams_;
  std::uint64_t memory_left_;
  int file_ = -1;
  std::uint64_t file_size_ = 0;
};

// Working memory if the budget can well spare it, and otherwise a nameless file that is mapped into
// memory. The system then keeps as much of it at hand as it has room for.
std::shared_ptr<void> allocate_or_map(std::size_t bytes, const SpillFolder& folder, Budget& budget);

// An uninitialised array in such a place.
template <class T>
class SpillArray : public std::span<T> {
 public:
  SpillArray(std::size_t size, const SpillFolder& folder, Budget& budget)
      : memory_(allocate_or_map(size * sizeof(T), folder, budget)) {
    std::span<T>::operator=({static_cast<T*>(memory_.get()), size});
  }

 private:
  std::shared_ptr<void> memory_;
};

}  // namespace waymark::storage
