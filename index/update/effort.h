#pragma once

#include <cstdint>
#include <utility>

#include "index/partition/limits.h"
#include "storage/support/budget.h"

namespace waymark::index {

// Counts what following a write costs, in rough nanoseconds, and throws Overflow once that passes
// an allowance.
class Effort {
 public:
  static constexpr std::uint64_t kPerProbe = 10;    // of a vertex's neighbours
  static constexpr std::uint64_t kPerStep = 40;     // along an edge
  static constexpr std::uint64_t kPerMiddle = 100;  // of a split
  static constexpr std::uint64_t kPerRow = 400;     // that is read
  static constexpr std::uint64_t kPerSignature = 400;
  static constexpr std::uint64_t kPerPair = 1'000;      // that may move
  static constexpr std::uint64_t kPerCore = 2'500;      // that is worked out
  static constexpr std::uint64_t kPerPosting = 15'000;  // that changes

  Effort(std::uint64_t allowance, std::uint64_t cores_per_block, const Budget& budget)
      : left_(allowance), per_class_(3'000 + 250 * cores_per_block), pacer_(budget) {}

  // Pays ahead for storing the classes met so far, so that a hopeless write gives up early.
  void count_classes(std::uint64_t classes) {
    spend(per_class_ * (classes - std::exchange(classes_, classes)));
  }

  std::uint64_t left() const { return left_; }
  // How many new cores what is left would pay for.
  std::uint64_t affordable_cores() const { return left_ / kPerCore; }

  void spend(std::uint64_t cost) {
    if (cost > left_) throw Overflow(Overflow::Cause::steps, 0);
    left_ -= cost;
    pacer_.tick(cost / 4);
  }

 private:
  std::uint64_t left_;
  std::uint64_t per_class_;
  std::uint64_t classes_ = 0;
  Pacer pacer_;
};

}  // namespace waymark::index
