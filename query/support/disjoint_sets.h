// Union-find over the integers below a bound, with path halving.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>

#include "storage/support/budget.h"

namespace waymark::query {

class DisjointSets {
 public:
  DisjointSets(std::size_t size, Budget& budget) : parents_(size, budget) {
    std::iota(parents_.begin(), parents_.end(), 0U);
  }

  // The member that stands for the set.
  std::uint32_t find(std::uint32_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  // The same without shortening paths, for several threads at once.
  std::uint32_t peek(std::uint32_t member) const {
    while (parents_[member] != member) member = parents_[member];
    return member;
  }

  // What stood for the set of `kept` stands for the union.
  void unite(std::uint32_t kept, std::uint32_t other) { parents_[find(other)] = find(kept); }

 private:
  Buffer<std::uint32_t> parents_;
};

}  // namespace waymark::query
