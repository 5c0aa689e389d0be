#include "storage/support/fresh_memory.h"

#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>

namespace waymark {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kCacheLine = 64;
#if defined(__SANITIZE_ADDRESS__)
constexpr std::size_t kMiddlingBlock = kHugePage;  // the sanitizer must know every block's bounds
#else
constexpr std::size_t kMiddlingBlock = std::size_t{8} << 10;
#endif
// So much of the stretch has small pages, as a small query would not make up for a huge one.
constexpr std::size_t kSmallPagesBytes = std::size_t{256} << 10;
constexpr std::size_t kReadyHugePages = 2;

constexpr std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

class FirstBlocks {
 public:
  // Zeros, or null once the stretch is used up.
  void* take(std::size_t bytes) {
    if (used_.load(std::memory_order_relaxed) >= kFirstBlocksBytes) return nullptr;
    const std::size_t begin = used_.fetch_add(round_up(bytes, kCacheLine));
    const std::size_t end = begin + round_up(bytes, kCacheLine);
    if (end > kFirstBlocksBytes) return nullptr;
    if (begin <= kSmallPagesBytes && end > kSmallPagesBytes) ask_for_huge_pages();
    return start() + begin;
  }

  // It changes no byte, so blocks may be in use meanwhile.
  void fault_in() {
#if defined(MADV_POPULATE_WRITE)
    // In pieces, as other threads cannot map memory during one.
    constexpr std::size_t kPiece = std::size_t{64} << 10;
    for (std::size_t at = 0; at < kSmallPagesBytes; at += kPiece)
      madvise(start() + at, kPiece, MADV_POPULATE_WRITE);
    ask_for_huge_pages();
    for (std::size_t page = 0; page < kReadyHugePages; ++page)
      madvise(start() + kSmallPagesBytes + page * kHugePage, kPiece, MADV_POPULATE_WRITE);
#endif
  }

  bool holds(const void* memory) const {
    return reinterpret_cast<std::uintptr_t>(memory) - reinterpret_cast<std::uintptr_t>(room_) <
           sizeof room_;
  }

 private:
  char* start() {
    const auto address = reinterpret_cast<std::uintptr_t>(room_);
    return room_ + (round_up(address + kSmallPagesBytes, kHugePage) - address) - kSmallPagesBytes;
  }
  void ask_for_huge_pages() {
    madvise(start() + kSmallPagesBytes, kFirstBlocksBytes - kSmallPagesBytes, MADV_HUGEPAGE);
  }

  std::atomic<std::size_t> used_;
  char room_[kFirstBlocksBytes + kHugePage];
};

FirstBlocks first_blocks;

}  // namespace

void* take_fresh_memory(std::size_t bytes, Filling filling) {
  if (bytes >= kHugePage) {
    // Recent kernels align a large mapping to huge pages if its length is a multiple of one.
    void* const memory = mmap(nullptr, round_up(bytes, kHugePage), PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
    return memory;
  }
  if (void* const memory = bytes >= kMiddlingBlock ? first_blocks.take(bytes) : nullptr)
    return memory;
  void* const memory = ::operator new(bytes);
  return filling == Filling::zeros ? std::memset(memory, 0, bytes) : memory;
}

void fault_in_first_blocks() noexcept { first_blocks.fault_in(); }

void free_fresh_memory(void* memory, std::size_t bytes) noexcept {
  if (bytes >= kHugePage)
    munmap(memory, round_up(bytes, kHugePage));
  else if (!first_blocks.holds(memory))
    ::operator delete(memory);
}

}  // namespace waymark
