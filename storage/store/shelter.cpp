#include "storage/store/shelter.h"

#include <pthread.h>
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <chrono>
#include <thread>

namespace waymark::storage {
namespace {

// Enough for a flush and a compaction to finish beside a commit. It is never touched, so it takes
// addresses but no memory.
constexpr std::size_t kSlices = 8;
constexpr std::size_t kSliceBytes = 4 << 20;

constexpr std::chrono::microseconds kNap(200);
// A thread that stays in RocksDB longer than this is reading, writing or waiting, and then holds no
// process-wide mutex.
constexpr std::chrono::milliseconds kMostForkDelay(100);
constexpr std::chrono::seconds kMostWaitForMemory(10);

constinit std::array<std::atomic<void*>, kSlices> reserve{};
constinit std::atomic<int> missing_slices{kSlices};
constinit std::atomic<std::new_handler> earlier_handler{nullptr};

constinit std::atomic<int> threads_inside{0};
constinit std::atomic<int> forks_under_way{0};
constinit thread_local int depth = 0;
constinit thread_local int naps_for_memory = 0;

void* map(std::size_t bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory == MAP_FAILED ? nullptr : memory;
}

bool refill_reserve() {
  if (missing_slices.load(std::memory_order_relaxed) <= 0) return true;
  for (std::atomic<void*>& slice : reserve) {
    if (slice != nullptr) continue;
    void* const memory = map(kSliceBytes);
    if (memory == nullptr) return false;
    if (void* none = nullptr; slice.compare_exchange_strong(none, memory))
      --missing_slices;
    else
      munmap(memory, kSliceBytes);
  }
  return true;
}

bool has_room_for(std::size_t bytes) {
  if (bytes < kSliceBytes) return true;
  void* const memory = map(bytes);
  return memory != nullptr && munmap(memory, bytes) == 0;
}

// The allocation is tried again when this returns.
void on_failed_allocation() {
  if (depth == 0) {
    if (const std::new_handler handler = earlier_handler) return handler();
    throw std::bad_alloc();
  }
  for (std::atomic<void*>& slice : reserve) {
    if (void* const memory = slice.exchange(nullptr)) {
      munmap(memory, kSliceBytes);
      ++missing_slices;
      return;
    }
  }
  // Other threads have taken what the reserve freed. They fail next, and give it back.
  if (++naps_for_memory > kMostWaitForMemory / kNap) throw std::bad_alloc();
  std::this_thread::sleep_for(kNap);
}

void before_fork() {
  ++forks_under_way;
  const auto deadline = std::chrono::steady_clock::now() + kMostForkDelay;
  while (threads_inside > 0 && std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(kNap);
}

void enter() noexcept {
  [[maybe_unused]] static const int installed = [] {
    earlier_handler = std::set_new_handler(on_failed_allocation);
    return pthread_atfork(
        before_fork, [] { --forks_under_way; }, [] { forks_under_way = threads_inside = 0; });
  }();
  if (depth++ > 0) return;
  naps_for_memory = 0;
  for (++threads_inside; forks_under_way > 0; ++threads_inside) {
    --threads_inside;
    std::this_thread::sleep_for(kNap);
  }
}

}  // namespace

Shelter::Shelter(std::size_t bytes) {
  if (depth == 0 && !(refill_reserve() && has_room_for(bytes))) throw std::bad_alloc();
  enter();
}

Shelter::Shelter(std::nothrow_t) noexcept { enter(); }

Shelter::~Shelter() {
  if (--depth == 0) --threads_inside;
}

}  // namespace waymark::storage
