#include "storage/support/shares.h"

#include <condition_variable>
#include <mutex>

#include "storage/support/parallel.h"

namespace waymark {

void parallel_in_turns(unsigned threads, std::size_t tasks,
                       const std::function<void(std::size_t, unsigned, InTurn&)>& body) {
  struct Abandoned {};  // a task whose turn will never come, as an earlier one has failed
  std::mutex mutex;
  std::condition_variable moved;
  std::size_t turn = 0;
  bool has_failed = false;
  parallel_for(threads, tasks, [&](std::size_t task, unsigned worker) {
    try {
      body(task, worker, [&](const std::function<void()>& step) {
        std::unique_lock lock(mutex);
        moved.wait(lock, [&] { return turn == task || has_failed; });
        if (has_failed) throw Abandoned();
        step();
        ++turn;
        moved.notify_all();
      });
    } catch (const Abandoned&) {
      return;
    } catch (...) {
      const std::lock_guard lock(mutex);
      has_failed = true;
      moved.notify_all();
      throw;
    }
  });
}

}  // namespace waymark
