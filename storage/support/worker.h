#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>

#include "storage/support/budget.h"
#include "storage/support/process.h"

namespace waymark {

// Runs one job in the background whenever it is asked to. Requests that come during a run are
// served together by the next. Thread-safe.
class Worker {
 public:
  using Job = std::function<void(const std::stop_token&, const ProgressSink&)>;

  explicit Worker(Job job) : job_(std::move(job)) {}
  // Stops the run in progress.
  ~Worker();

  // Starts the thread, if that has not been done. Throws Fault::out_of_memory if it cannot.
  void start();
  // Needs start(). After a run has failed, the next is put off for a while.
  void request() noexcept;
  // Makes the run in progress, if any, stop and start again.
  void interrupt();
  // Returns once the requests so far are served, or throws what a run for them threw. It passes
  // on the job's progress, and calls `poll`, which may throw to give up.
  void wait(const ProgressSink& progress, const std::function<void()>& poll);

 private:
  using Clock = std::chrono::steady_clock;

  void serve();
  void run_once(std::unique_lock<std::mutex>& lock);
  void stop();

  Job job_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::uint64_t requested_ = 0;
  std::uint64_t served_ = 0;
  std::uint64_t tried_ = 0;  // served, or failed
  std::exception_ptr failure_;
  Clock::time_point not_before_;
  std::stop_source run_stop_;
  bool is_stopping_ = false;
  struct {
    std::string stage;
    std::uint64_t done = 0;
    std::uint64_t total = 0;
  } progress_;
  std::jthread thread_;
  std::optional<ExitHook> exit_hook_;
};

}  // namespace waymark
