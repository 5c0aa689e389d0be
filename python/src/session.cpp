#include "python/src/session.h"

#include <waymark/error.h>

#include <algorithm>
#include <string>

#include "python/src/errors.h"

namespace waymark::python {
namespace {

constexpr const char* kClosed = "the database is closed";

}  // namespace

Session::Session() : forks_(forks_so_far()) {}

void Session::close() {
  if (is_inherited()) return void(is_closed_ = true);
  std::unique_lock lock(mutex_);
  is_closed_ = true;
  const auto is_mine = [](const Running& call) {
    return call.thread == std::this_thread::get_id();
  };
  for (const Running& call : running_) call.stop->source().request_stop();
  tidy_up(lock);
  if (WithGil::is_active() || std::ranges::any_of(running_, is_mine)) return;
  changed_.wait(lock, [&] { return running_.empty() && !is_tidying_; });
}

bool Session::is_inherited() const { return forks_so_far() != forks_; }

void Session::hold(const void* holder, std::shared_ptr<void> object) {
  const std::scoped_lock lock(mutex_);
  if (is_closed_) throw Closed(kClosed);
  objects_.emplace(holder, std::move(object));
}

std::shared_ptr<void> Session::object_of(const void* holder, const char* what) {
  const std::scoped_lock lock(mutex_);
  const auto found = objects_.find(holder);
  if (found == objects_.end()) throw Closed(std::string(what) + " is closed");
  return found->second;
}

void Session::let_go(const void* holder) {
  if (is_inherited()) return;
  std::unique_lock lock(mutex_);
  const auto entry = objects_.extract(holder);
  lock.unlock();  // the object's destructor may take long
}

void Session::enter(Stop& stop) {
  if (is_inherited()) {
    throw Error(ErrorCode::invalid_argument,
                "the database was opened before this process was forked; open it again here, or "
                "pass a read-only one as an argument");
  }
  const std::scoped_lock lock(mutex_);
  if (is_closed_) throw Closed(kClosed);
  running_.push_back({&stop, std::this_thread::get_id()});
}

void Session::leave(Stop& stop) {
  std::unique_lock lock(mutex_);
  running_.erase(std::ranges::find_if(running_, [&](const Running& call) {
    return call.stop == &stop && call.thread == std::this_thread::get_id();
  }));
  tidy_up(lock);
}

void Session::tidy_up(std::unique_lock<std::mutex>& lock) {
  if (!is_closed_ || !running_.empty() || is_tidying_) return;
  is_tidying_ = true;
  auto objects = std::exchange(objects_, {});
  lock.unlock();
  objects.clear();
  lock.lock();
  is_tidying_ = false;
  changed_.notify_all();
}

}  // namespace waymark::python
