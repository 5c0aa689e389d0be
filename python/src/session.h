// The lifetime of an open database and of all that reads from it.
//
// Python frees objects in any order, on any thread, and a user may close a database at any moment.
// So each C++ object lies in a Held, and is used only within a Call. Closing the session stops the
// running calls, waits for them, and empties every Held, which frees the folder for good.
#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>
#include <unordered_map>
#include <utility>
#include <vector>

#include "python/src/threads.h"

namespace waymark::python {

// Python's CancelToken.
struct CancelToken {
  std::stop_source source;
};

// What stops one piece of work: its user's token, Ctrl-C, or the closing of its database.
class Stop {
 public:
  void follow(const std::stop_token& token) { link_.emplace(token, Forward{source_}); }
  std::stop_source& source() { return source_; }
  std::stop_token token() const { return source_.get_token(); }

 private:
  struct Forward {
    std::stop_source source;
    void operator()() { source.request_stop(); }
  };

  std::stop_source source_;
  std::optional<std::stop_callback<Forward>> link_;
};

// Thread-safe. It never needs the GIL. In a forked child, which may find the mutex held for good,
// it refuses every call and frees nothing.
class Session {
 public:
  Session();

  // Call it without the GIL. From within a call it cannot wait, and the last call tidies up.
  void close();
  bool is_closed() const { return is_closed_; }
  bool is_inherited() const;

 private:
  friend class Call;
  template <class T>
  friend class Held;

  struct Running {
    Stop* stop;
    std::thread::id thread;
  };

  // Each throws Closed if the session is closed, or if `holder` has let go.
  void hold(const void* holder, std::shared_ptr<void> object);
  std::shared_ptr<void> object_of(const void* holder, const char* what);
  void enter(Stop& stop);

  void let_go(const void* holder);
  void leave(Stop& stop);
  void tidy_up(std::unique_lock<std::mutex>& lock);

  const unsigned forks_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<bool> is_closed_{false};
  bool is_tidying_ = false;
  std::vector<Running> running_;
  std::unordered_map<const void*, std::shared_ptr<void>> objects_;
};

// The scope of one use of a session's objects. Throws Closed if the session is closed.
class Call {
 public:
  Call(Session& session, Stop& stop) : session_(session), stop_(stop) { session.enter(stop); }
  Call(const Call&) = delete;
  ~Call() { session_.leave(stop_); }

 private:
  Session& session_;
  Stop& stop_;
};

// An object that lasts until this is destroyed or closed, or its session is closed.
template <class T>
class Held {
 public:
  // `what` names it in an error.
  Held(std::shared_ptr<Session> session, std::shared_ptr<T> object, const char* what)
      : session_(std::move(session)), what_(what) {
    session_->hold(this, std::move(object));
  }
  Held(std::shared_ptr<Session> session, T object, const char* what)
      : Held(std::move(session), std::make_shared<T>(std::move(object)), what) {}
  Held(const Held&) = delete;
  ~Held() { close(); }

  const std::shared_ptr<Session>& session() const { return session_; }
  void close() { session_->let_go(this); }

  // Within a Call.
  std::shared_ptr<T> get() const {
    return std::static_pointer_cast<T>(session_->object_of(this, what_));
  }

  // Runs work(object) without the GIL. The work should poll `stop`.
  template <class Work>
  auto run(Stop& stop, const Work& work) const {
    const WithoutGil unlocked;
    const Call call(*session_, stop);
    const Interruptible interruptible(stop.source());
    return work(*get());
  }
  template <class Work>
  auto run(const Work& work) const {
    Stop stop;
    return run(stop, work);
  }

 private:
  std::shared_ptr<Session> session_;
  const char* what_;
};

}  // namespace waymark::python
