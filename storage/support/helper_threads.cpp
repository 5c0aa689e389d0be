#include "storage/support/helper_threads.h"

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>
#include <utility>

#include "storage/support/machine.h"

namespace waymark {

class HelperThread {
 public:
  HelperThread() : thread_([this] { serve(); }) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return state_ == State::idle; });  // so that its first job wakes it
  }
  ~HelperThread() { enter(State::ending); }

  void offer(std::function<void()> job) {
    job_ = std::move(job);
    enter(State::offered);
  }

  void recall() {
    const std::unique_lock lock = leave(State::working);
    state_ = State::idle;
    job_ = nullptr;
  }

  std::unique_ptr<HelperThread> next_idle;

 private:
  enum class State : std::uint8_t { starting, idle, offered, working, ending };

  void enter(State state) {
    {
      const std::lock_guard lock(mutex_);
      state_ = state;
    }
    changed_.notify_all();
  }

  // Waits for another state. Waking takes about as long as the gaps between a query's rounds are,
  // so it stays awake for a moment first.
  std::unique_lock<std::mutex> leave(State state) {
    constexpr std::chrono::microseconds kAwake(200);
    const auto until = std::chrono::steady_clock::now() + kAwake;
    while (state_ == state && std::chrono::steady_clock::now() < until) std::this_thread::yield();
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return state_ != state; });
    return lock;
  }

  void serve() {
    while (true) {
      enter(State::idle);
      std::unique_lock lock = leave(State::idle);
      if (state_ == State::ending) return;
      state_ = State::working;
      lock.unlock();
      job_();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<State> state_ = State::starting;  // changed only under the mutex
  std::function<void()> job_;
  std::jthread thread_;
};

namespace {

// Has no destructor, so that a query may end while the process does.
class IdleThreads {
 public:
  std::unique_ptr<HelperThread> take() {
    const std::lock_guard lock(mutex_);
    if (first_ == nullptr) return nullptr;
    --count_;
    return std::unique_ptr<HelperThread>(std::exchange(first_, first_->next_idle.release()));
  }

  void keep(std::unique_ptr<HelperThread> thread) {
    const std::lock_guard lock(mutex_);
    if (count_ >= machine_limits().cores) return;
    ++count_;
    thread->next_idle.reset(first_);
    first_ = thread.release();
  }

  // Ends them all, and keeps none until unlock().
  void lock() {
    mutex_.lock();
    delete std::exchange(first_, nullptr);
    count_ = 0;
  }
  void unlock() { mutex_.unlock(); }

 private:
  std::mutex mutex_;
  HelperThread* first_ = nullptr;
  unsigned count_ = 0;
};

constinit IdleThreads idle_threads;

const struct EndOfThreads {
  EndOfThreads() noexcept {
    pthread_atfork([] { idle_threads.lock(); }, [] { idle_threads.unlock(); },
                   [] { idle_threads.unlock(); });
  }
  ~EndOfThreads() { const std::lock_guard ending(idle_threads); }
} end_of_threads;

}  // namespace

Help::Help(std::function<void()> job) : thread_(idle_threads.take()) {
  if (!thread_) thread_ = std::make_unique<HelperThread>();
  thread_->offer(std::move(job));
}

Help::Help(Help&&) noexcept = default;

Help::~Help() {
  if (!thread_) return;
  thread_->recall();
  idle_threads.keep(std::move(thread_));
}

}  // namespace waymark
