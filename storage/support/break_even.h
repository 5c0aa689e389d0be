// The one policy for choosing between computing a thing piece by piece and computing all of it.
//
// Pieces are right for a query that needs few, and nobody knows beforehand how many it will need.
// So it takes pieces until they have cost what the whole is expected to, and then takes the whole.
// That never costs much more than twice the better choice.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <limits>

namespace waymark {

// Thread-safe. The price and the work are in one unit, usually the ticks of a Pacer.
class BreakEven {
 public:
  explicit BreakEven(double price) : price_(price) {}

  void spend(std::uint64_t work) { spent_.fetch_add(work, std::memory_order_relaxed); }
  // Whether the pieces have cost as much as the whole, counting work that is sure to come.
  bool is_due(double ahead = 0) const {
    return spent() + ahead >= price_.load(std::memory_order_relaxed);
  }

  // The price is only an estimate. An attempt at the whole should give up after this much work,
  // and then call postpone().
  double allowance() const { return 8 * std::max(spent(), price_.load()); }
  void postpone() { price_ = allowance(); }
  // For a whole that cannot be had at all.
  void cancel() { price_ = std::numeric_limits<double>::infinity(); }
  void start_over() { spent_ = 0; }

 private:
  double spent() const { return static_cast<double>(spent_.load(std::memory_order_relaxed)); }

  std::atomic<double> price_;
  std::atomic<std::uint64_t> spent_{0};
};

}  // namespace waymark
