#include "storage/support/worker.h"

#include <algorithm>

#include "storage/support/parallel.h"

namespace waymark {

using namespace std::chrono_literals;

Worker::~Worker() {
  exit_hook_.reset();
  stop();
}

void Worker::stop() {
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
    run_stop_.request_stop();
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

void Worker::start() {
  const std::lock_guard lock(mutex_);
  if (!exit_hook_) exit_hook_.emplace([this] { stop(); });
  if (!is_stopping_ && !thread_.joinable()) thread_ = start_thread([this] { serve(); });
}

void Worker::request() noexcept {
  const std::lock_guard lock(mutex_);
  if (requested_++ == tried_) changed_.notify_all();
}

void Worker::interrupt() {
  const std::lock_guard lock(mutex_);
  run_stop_.request_stop();
}

void Worker::serve() {
  for (std::unique_lock lock(mutex_); !is_stopping_;) {
    if (tried_ == requested_)
      changed_.wait(lock);
    else if (Clock::now() < not_before_)
      changed_.wait_until(lock, Clock::time_point(not_before_));
    else
      run_once(lock);
  }
}

void Worker::run_once(std::unique_lock<std::mutex>& lock) {
  const std::uint64_t serving = requested_;
  const Clock::time_point start = Clock::now();
  std::exception_ptr failure;
  std::stop_token stop;
  try {
    run_stop_ = {};
    stop = run_stop_.get_token();
    lock.unlock();
    job_(stop, [&](std::string_view stage, std::uint64_t done, std::uint64_t total) {
      const std::lock_guard reporting(mutex_);
      progress_ = {std::string(stage), done, total};
    });
  } catch (...) {
    failure = std::current_exception();
  }
  if (!lock) lock.lock();
  progress_.stage.clear();
  if (failure && stop.stop_requested()) return;
  tried_ = serving;
  failure_ = failure;
  if (failure)  // a job that keeps failing takes a tenth of the time at most
    not_before_ = Clock::now() + std::max<Clock::duration>(1s, 9 * (Clock::now() - start));
  else
    served_ = serving;
  changed_.notify_all();
}

void Worker::wait(const ProgressSink& progress, const std::function<void()>& poll) {
  std::unique_lock lock(mutex_);
  if (served_ == requested_) return;
  if (tried_ == requested_) ++requested_;  // it failed, so try again
  const std::uint64_t awaited = requested_;
  const auto is_over = [&] { return tried_ >= awaited || is_stopping_; };
  do {
    not_before_ = {};
    changed_.notify_all();
    const auto reached = progress_;
    lock.unlock();
    if (poll) poll();
    if (progress && !reached.stage.empty()) progress(reached.stage, reached.done, reached.total);
    lock.lock();
  } while (!changed_.wait_for(lock, 10ms, is_over));
  if (served_ < awaited && failure_) std::rethrow_exception(failure_);
}

}  // namespace waymark
