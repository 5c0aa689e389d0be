// What happens to an open database when its process forks or exits.
//
// A forked child gets a copy of every object, but none of the threads that work for them, and may
// find a mutex held for good. It must neither use nor destroy such an object. A process that exits
// destroys RocksDB's statics, after which no database can be closed either. In both cases the
// object is abandoned, which loses nothing: every commit is in the log already.
#pragma once

#include <functional>
#include <memory>
#include <utility>

namespace waymark {

// Remembers the process that made it.
class Origin {
 public:
  Origin();

  bool is_inherited() const;
  // Throws Fault::invalid_argument in a forked child. `what` is as in "Snapshot".
  void require_own(const char* what) const;
  // Whether what was made with this can still be destroyed.
  bool can_destroy() const;

 private:
  unsigned forks_;
};

// Gives up an object for good. It stays reachable, so leak checkers do not report it.
void abandon(const void* object) noexcept;

// A deleter that abandons its object where destroying it is not safe.
struct ProcessBound {
  template <class T>
  void operator()(T* object) const {
    origin.can_destroy() ? delete object : abandon(object);
  }

  Origin origin;
};

template <class T, class... Arguments>
std::shared_ptr<T> make_process_bound(Arguments&&... arguments) {
  return {new T(std::forward<Arguments>(arguments)...), ProcessBound()};
}

// Calls `stop` if the process exits while this lives, so that a thread can be ended before the
// statics that it uses are. Later hooks run first. Make the first one after RocksDB's statics.
class ExitHook {
 public:
  explicit ExitHook(std::function<void()> stop);
  ~ExitHook();
  ExitHook(const ExitHook&) = delete;
  ExitHook& operator=(const ExitHook&) = delete;

 private:
  static void run_all();

  std::function<void()> stop_;
};

}  // namespace waymark
