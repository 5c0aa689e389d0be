#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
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
  // Visits the pieces of a stream in order, and frees them.
  void drain(std::size_t stream, const std::function<void(Words)>& visit);

 private:
  struct Piece {
    Buffer<std::uint32_t> held;  // empty if it is in the file
    std::uint64_t offset = 0;
    std::size_t words = 0;
  };
  void open_file();

  SpillFolder folder_;
  Budget* budget_;
  std::mutex mutex_;
  std::map<std::size_t, std::vector<Piece>> streams_;
  std::uint64_t memory_left_;
  int file_ = -1;
  std::uint64_t file_size_ = 0;
};

}  // namespace waymark::storage
