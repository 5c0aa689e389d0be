#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>

namespace waymark {

// A lock for long work: threads get it in the order in which they asked, and may give up waiting.
class Turns {
 public:
  // Held from take() until it is destroyed or ended.
  class Turn {
   public:
    Turn() = default;
    Turn(Turn&& other) noexcept { *this = std::move(other); }
    Turn& operator=(Turn&& other) noexcept;
    ~Turn() { end(); }

    explicit operator bool() const { return turns_ != nullptr; }
    void end() noexcept;

   private:
    friend class Turns;
    Turns* turns_ = nullptr;
    std::list<char>::iterator place_;
  };

  // While it waits, this calls `poll` every few milliseconds, which may throw to give up.
  Turn take(const std::function<void()>& poll = {});

 private:
  std::mutex mutex_;
  std::condition_variable moved_;
  std::list<char> queue_;  // the first has the turn
};

}  // namespace waymark
