#include "storage/support/parallel.h"

#include <algorithm>
#include <atomic>
#include <exception>
#include <system_error>
#include <utility>
#include <vector>

#include "storage/support/failure.h"
#include "storage/support/helper_threads.h"
#include "storage/support/machine.h"

namespace waymark {

unsigned thread_count(unsigned requested) {
  const unsigned cores = machine_limits().cores;
  // Each worker has scratch memory of its own, and far more workers than cores gain nothing.
  return requested == 0 ? cores : std::min(requested, 4 * cores);
}

void parallel_for(unsigned threads, std::size_t tasks,
                  const std::function<void(std::size_t, unsigned)>& body) {
  std::atomic<std::size_t> next{1};  // the first task is the caller's
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto work = [&](unsigned worker) {
    try {
      for (std::size_t task = worker == 0 ? 0 : next++; task < tasks && !failed; task = next++)
        body(task, worker);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  {
    std::vector<Help> workers;
    for (unsigned worker = 1; worker < threads && worker < tasks; ++worker) {
      try {
        workers.emplace_back([&work, worker] { work(worker); });
      } catch (const std::exception&) {
        break;  // there is no thread or no memory for one; those that did start share the tasks
      }
    }
    work(0);
  }
  if (failure) std::rethrow_exception(failure);
}

std::jthread start_thread(std::function<void()> body) {
  try {
    return std::jthread(std::move(body));
  } catch (const std::system_error& error) {
    throw Failure(Fault::out_of_memory, "the system cannot start another thread (" +
                                            error.code().message() +
                                            "); raise its limit on memory or on processes");
  }
}

}  // namespace waymark
