#include "storage/support/turns.h"

#include <chrono>
#include <utility>

namespace waymark {

Turns::Turn& Turns::Turn::operator=(Turn&& other) noexcept {
  end();
  turns_ = std::exchange(other.turns_, nullptr);
  place_ = other.place_;
  return *this;
}

void Turns::Turn::end() noexcept {
  Turns* const turns = std::exchange(turns_, nullptr);
  if (turns == nullptr) return;
  const std::lock_guard lock(turns->mutex_);
  turns->queue_.erase(place_);
  turns->moved_.notify_all();
}

Turns::Turn Turns::take(const std::function<void()>& poll) {
  constexpr std::chrono::milliseconds kInterval(10);
  Turn turn;
  std::unique_lock lock(mutex_);
  turn.place_ = queue_.emplace(queue_.end());
  turn.turns_ = this;
  const auto is_first = [&] { return turn.place_ == queue_.begin(); };
  while (!is_first() && !moved_.wait_for(lock, kInterval, is_first)) {
    lock.unlock();
    if (poll) poll();
    lock.lock();
  }
  return turn;
}

}  // namespace waymark
