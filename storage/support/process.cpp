#include "storage/support/process.h"

#include <pthread.h>

#include <atomic>
#include <cstdlib>
#include <mutex>
#include <new>
#include <string>
#include <vector>

#include "storage/support/failure.h"

namespace waymark {
namespace {

// How many forks lie between the start of the program and this process.
constinit std::atomic<unsigned> forks{0};
constinit std::atomic<bool> is_exiting{false};

constinit std::mutex hooks_mutex;
std::vector<ExitHook*>& hooks() {
  static auto& all = *new std::vector<ExitHook*>;
  return all;
}

void watch_forks() {
  const auto in_child = [] {
    ++forks;
    hooks().clear();
    hooks_mutex.unlock();
  };
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { hooks_mutex.lock(); }, [] { hooks_mutex.unlock(); }, in_child);
}

}  // namespace

Origin::Origin() : forks_(forks.load(std::memory_order_relaxed)) { watch_forks(); }

bool Origin::is_inherited() const { return forks_ != forks.load(std::memory_order_relaxed); }

void Origin::require_own(const char* what) const {
  if (!is_inherited()) return;
  throw Failure(Fault::invalid_argument,
                "this " + std::string(what) +
                    " belongs to the process that called fork(); open the database again here");
}

bool Origin::can_destroy() const { return !is_inherited() && !is_exiting; }

void abandon(const void* object) noexcept {
  struct Node {
    const void* object;
    Node* next;
  };
  static std::atomic<Node*> first{nullptr};
  if (auto* const node = new (std::nothrow) Node{object, nullptr})
    node->next = first.exchange(node);
}

ExitHook::ExitHook(std::function<void()> stop) : stop_(std::move(stop)) {
  watch_forks();
  [[maybe_unused]] static const int registered = std::atexit(run_all);
  const std::lock_guard lock(hooks_mutex);
  hooks().push_back(this);
}

ExitHook::~ExitHook() {
  const std::lock_guard lock(hooks_mutex);
  std::erase(hooks(), this);
}

void ExitHook::run_all() {
  is_exiting = true;
  for (std::unique_lock lock(hooks_mutex); !hooks().empty(); lock.lock()) {
    const ExitHook* const hook = hooks().back();
    hooks().pop_back();
    lock.unlock();
    hook->stop_();
  }
}

}  // namespace waymark
