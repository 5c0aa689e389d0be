#include "storage/support/working_memory.h"

#include <pthread.h>

#include <algorithm>
#include <array>
#include <bit>
#include <mutex>
#include <new>
#include <utility>

namespace waymark {
namespace {

constexpr std::size_t kLargestKept = kIdleWorkingMemory / 3;
#if defined(__SANITIZE_ADDRESS__)
constexpr std::size_t kSmallestKept = ~std::size_t{0};  // the sanitizer must see every block freed
#else
constexpr std::size_t kSmallestKept = std::size_t{8} << 10;
#endif

// Sizes are rounded up to 2, 3, 4, 6, 8, 12 and so on, and each has a class for either filling.
std::size_t class_of(std::size_t bytes, Filling filling) {
  const auto shift = static_cast<std::size_t>(std::bit_width(bytes - 1)) - 2;
  return 2 * (2 * shift + ((bytes - 1) >> shift) - 1) + (filling == Filling::zeros ? 1 : 0);
}
std::size_t size_of(std::size_t size_class) { return (2 + size_class / 2 % 2) << (size_class / 4); }

// Has no destructor, so that a query may end while the process does.
class IdleBlocks {
 public:
  std::mutex& mutex() { return mutex_; }

  void* take(std::size_t size_class) {
    const std::scoped_lock lock(mutex_);
    return pop(size_class);
  }

  void keep(void* memory, std::size_t size_class) {
    const std::scoped_lock lock(mutex_);
    while (total_ + size_of(size_class) > kIdleWorkingMemory) {
      const auto fullest =
          static_cast<std::size_t>(std::ranges::max_element(bytes_) - bytes_.begin());
      free_fresh_memory(pop(fullest), size_of(fullest));
    }
    first_[size_class] = ::new (memory) Block{first_[size_class]};
    bytes_[size_class] += size_of(size_class);
    total_ += size_of(size_class);
  }

 private:
  struct Block {
    Block* next;
  };
  static constexpr std::size_t kClasses = 4 * std::bit_width(kLargestKept);

  void* pop(std::size_t size_class) {
    Block* const block = first_[size_class];
    if (block == nullptr) return nullptr;
    first_[size_class] = std::exchange(block->next, nullptr);  // a block of zeros is so again
    bytes_[size_class] -= size_of(size_class);
    total_ -= size_of(size_class);
    return block;
  }

  std::mutex mutex_;
  std::array<Block*, kClasses> first_{};
  std::array<std::size_t, kClasses> bytes_{};
  std::size_t total_ = 0;
};

constinit IdleBlocks idle_blocks;

// A forked child must not find the mutex held by a thread that it does not have.
[[maybe_unused]] const int fork_handlers =
    pthread_atfork([] { idle_blocks.mutex().lock(); }, [] { idle_blocks.mutex().unlock(); },
                   [] { idle_blocks.mutex().unlock(); });

}  // namespace

void* take_working_memory(std::size_t bytes, Filling filling) {
  if (bytes < kSmallestKept || bytes > kLargestKept) return take_fresh_memory(bytes, filling);
  const std::size_t size_class = class_of(bytes, filling);
  void* const kept = idle_blocks.take(size_class);
  return kept != nullptr ? kept : take_fresh_memory(size_of(size_class), filling);
}

void return_working_memory(void* memory, std::size_t bytes, Filling filling) noexcept {
  if (bytes < kSmallestKept || bytes > kLargestKept) return free_fresh_memory(memory, bytes);
  idle_blocks.keep(memory, class_of(bytes, filling));
}

}  // namespace waymark
