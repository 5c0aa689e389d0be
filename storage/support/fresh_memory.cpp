#include "storage/support/fresh_memory.h"

#include <link.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>
#include <span>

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

// Linux has these from 5.14 on, and refuses them before that.
constexpr int kPopulateRead = 22;
constexpr int kPopulateWrite = 23;

// In pieces, as other threads cannot map memory during one.
void populate(std::uintptr_t address, std::size_t bytes, int advice) {
  constexpr std::size_t kPiece = std::size_t{128} << 10;
  const std::uintptr_t end = address + bytes;
  for (address -= address % getpagesize(); address < end; address += kPiece)
    syscall(SYS_madvise, address, std::min(kPiece, end - address), advice);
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
    const auto address = reinterpret_cast<std::uintptr_t>(start());
    populate(address, kSmallPagesBytes, kPopulateWrite);
    ask_for_huge_pages();
    for (std::size_t page = 0; page < kReadyHugePages; ++page)
      populate(address + kSmallPagesBytes + page * kHugePage, 1, kPopulateWrite);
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

// Waymark may be a small part of a large program, so this takes only the code that is near its own.
int fault_in_code(dl_phdr_info* object, std::size_t /*size*/, void* /*data*/) {
  constexpr std::uintptr_t kNear = std::uintptr_t{4} << 20;
  const auto own = reinterpret_cast<std::uintptr_t>(&fault_in_code);
  for (const auto& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
    const std::uintptr_t begin = object->dlpi_addr + segment.p_vaddr;
    if (segment.p_type != PT_LOAD || own - begin >= segment.p_memsz) continue;
    const std::uintptr_t first = own - std::min(own - begin, kNear);
    populate(first, std::min(begin + segment.p_memsz, own + kNear) - first, kPopulateRead);
    return 1;
  }
  return 0;
}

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

void take_first_faults() noexcept {
  dl_iterate_phdr(fault_in_code, nullptr);
  first_blocks.fault_in();
}

void free_fresh_memory(void* memory, std::size_t bytes) noexcept {
  if (bytes >= kHugePage)
    munmap(memory, round_up(bytes, kHugePage));
  else if (!first_blocks.holds(memory))
    ::operator delete(memory);
}

}  // namespace waymark
