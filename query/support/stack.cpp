#include "query/support/stack.h"

#include <pthread.h>

#include <cstddef>
#include <string>

#include "storage/support/failure.h"

namespace waymark::query {
namespace {

// The most that any stage takes for a level, and what reading a page takes below the deepest one.
constexpr std::size_t kBytesForLevel = 2 << 10;
constexpr std::size_t kReserve = 96 << 10;
// So few levels fit in any stack that the library supports, and asking for its size is slow.
constexpr std::uint32_t kAlwaysFit = 24;

std::size_t bytes_for(std::uint32_t levels) { return kReserve + levels * kBytesForLevel; }

struct Extent {
  std::uintptr_t lowest = 0;
  std::size_t size = 0;
};

Extent stack_of_this_thread() {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {};
  void* lowest = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  return {reinterpret_cast<std::uintptr_t>(lowest), size};
}

}  // namespace

void require_stack(std::uint32_t levels) {
  if (levels <= kAlwaysFit) return;
  thread_local const Extent stack = stack_of_this_thread();
  const std::uintptr_t left =
      reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) - stack.lowest;
  // Outside the thread's own stack, as in a coroutine, nothing tells how much is left.
  if (left > stack.size || left >= bytes_for(levels)) return;
  throw Failure(Fault::limit, "the query is nested too deeply for a stack of " +
                                  std::to_string(stack.size >> 10) +
                                  " KiB; run it on a thread with a larger stack, or nest it less");
}

bool new_threads_have_stack(std::uint32_t levels) {
  if (levels <= kAlwaysFit) return true;
  pthread_attr_t attributes;
  if (pthread_getattr_default_np(&attributes) != 0) return false;
  std::size_t size = 0;
  pthread_attr_getstacksize(&attributes, &size);
  pthread_attr_destroy(&attributes);
  return size >= bytes_for(levels);
}

}  // namespace waymark::query
