#include "storage/bulk/workshop.h"

#include <algorithm>
#include <mutex>
#include <utility>

#include "storage/support/parallel.h"

namespace waymark::storage {
namespace {

constexpr std::uint64_t kLeastBytesPerThread = std::uint64_t{1} << 20;
constexpr std::uint64_t kLeastWorkForThreads = 10'000;

// Threads share the memory, and small shares make many small batches and runs, each of which takes
// some memory to keep track of. So the number of threads grows as the root of the memory.
unsigned affordable(unsigned threads, std::uint64_t memory) {
  while (threads > 1 && kLeastBytesPerThread * threads * threads > memory) --threads;
  return threads;
}

}  // namespace

Workshop::Workshop(ScratchFolder folder, Budget& budget, unsigned threads, ProgressSink progress)
    : folder_(std::move(folder)),
      budget_(budget),
      threads_(affordable(thread_count(threads), budget.memory_limit())),
      progress_(std::move(progress)) {}

// Larger batches would outgrow the processor's caches, and the indexes of a NameList.
std::size_t Workshop::batch_bytes() const {
  return std::min<std::size_t>(budget_.memory_limit() / 10 / threads_, 8 << 20);
}

void Workshop::run(std::string_view stage, std::size_t tasks, std::uint64_t work,
                   const std::function<void(std::size_t)>& body) const {
  std::mutex reporting;
  std::size_t done = 0;
  if (progress_) progress_(stage, 0, tasks);
  parallel_for(work < kLeastWorkForThreads ? 1 : threads_, tasks, [&](std::size_t task, unsigned) {
    budget_.check();
    body(task);
    const std::scoped_lock lock(reporting);
    if (progress_) progress_(stage, ++done, tasks);
  });
}

}  // namespace waymark::storage
