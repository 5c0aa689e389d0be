// The threads that parallel_for borrows. They are kept asleep between jobs, because the system puts
// a thread that wakes on an idle core at once, while a new one often waits behind its parent for
// milliseconds. They end before a fork, and with the process.
#pragma once

#include <functional>
#include <memory>

namespace waymark {

class HelperThread;

// One job on a borrowed thread.
class Help {
 public:
  // The job must not throw. This throws if there is no idle thread, and none can be started.
  explicit Help(std::function<void()> job);
  // Waits for the job to end, or takes it back if it has not begun.
  ~Help();
  Help(Help&&) noexcept;

 private:
  std::unique_ptr<HelperThread> thread_;
};

}  // namespace waymark
