#pragma once

#include <cstdint>

#include "index/partition/limits.h"
#include "storage/support/budget.h"

namespace waymark::index {

// Counts what following a write costs, in rough nanoseconds, and throws Overflow once building the
// index afresh would have been cheaper. A write thus takes at most about twice the better way.
class Effort {
 public:
  static constexpr std::uint64_t kPerProbe = 10;
  static constexpr std::uint64_t kPerArcRow = 40;
  static constexpr std::uint64_t kPerPair = 2'000;

  Effort(std::uint64_t allowance, const Budget& budget) : left_(allowance), pacer_(budget) {}

  void spend(std::uint64_t cost) {
    if (cost > left_) throw Overflow(Overflow::Cause::steps, 0);
    left_ -= cost;
    pacer_.tick(cost / 4);
  }

 private:
  std::uint64_t left_;
  Pacer pacer_;
};

}  // namespace waymark::index
