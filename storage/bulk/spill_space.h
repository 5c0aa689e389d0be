// Room for what a bulk load cannot keep in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <ranges>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::storage {

// Names the folder for spill files. It is only called once one is needed.
using ScratchFolder = std::function<std::filesystem::path()>;

// A stretch of a SpillSpace.
struct Extent {
  char* memory = nullptr;  // null if it is in the file
  std::uint64_t offset = 0;
  std::size_t bytes = 0;
};

// Hands out extents: in memory while most of the budget is free, and then in a file. The file has
// no name, so that not even a crash leaves it behind. Threads may use different bytes at once.
class SpillSpace {
 public:
  SpillSpace(ScratchFolder folder, Budget& budget) : folder_(std::move(folder)), budget_(budget) {}
  ~SpillSpace() { clear(); }
  SpillSpace(const SpillSpace&) = delete;
  SpillSpace& operator=(const SpillSpace&) = delete;

  Extent reserve(std::size_t bytes);
  // Frees every extent.
  void clear();

  // These take an extent as an array of plain values, and `first` as an index into it.
  template <std::ranges::contiguous_range Values>
  void write(const Extent& extent, std::size_t first, const Values& values) {
    constexpr std::size_t kSize = sizeof(std::ranges::range_value_t<Values>);
    write_bytes(extent, first * kSize, values.data(), values.size() * kSize);
  }
  template <class T>
  void read(const Extent& extent, std::size_t first, std::size_t count, Buffer<T>& values) const {
    values.clear();
    values.resize(count);
    read_bytes(extent, first * sizeof(T), values.data(), count * sizeof(T));
  }

  // The same for a whole extent.
  template <std::ranges::contiguous_range Values>
  Extent put(const Values& values) {
    const Extent extent = reserve(values.size() * sizeof(std::ranges::range_value_t<Values>));
    write(extent, 0, values);
    return extent;
  }
  template <class T>
  void read(const Extent& extent, Buffer<T>& values) const {
    read(extent, 0, extent.bytes / sizeof(T), values);
  }

 private:
  void write_bytes(const Extent& extent, std::size_t at, const void* bytes, std::size_t size);
  void read_bytes(const Extent& extent, std::size_t at, void* bytes, std::size_t size) const;
  template <class Call, class Byte>
  void transfer(Call call, Byte* bytes, std::size_t size, std::uint64_t offset) const;
  [[noreturn]] void fail(int error) const;

  ScratchFolder folder_;
  Budget& budget_;
  std::mutex mutex_;
  std::vector<Buffer<char>> held_;
  std::uint64_t held_bytes_ = 0;
  std::filesystem::path place_;
  int file_ = -1;
  std::uint64_t file_bytes_ = 0;
};

}  // namespace waymark::storage
