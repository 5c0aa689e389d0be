// Tarjan's algorithm for strongly connected components, in linear time and without recursion.
#pragma once

#include <cstdint>
#include <span>

#include "storage/support/budget.h"

namespace waymark::query {

// Lists of integers, numbered from 0.
template <class T>
class Lists {
 public:
  explicit Lists(Budget& budget) : items(budget), ends_(1, 0, budget) {}

  std::uint32_t size() const { return static_cast<std::uint32_t>(ends_.size() - 1); }
  std::span<const T> operator[](std::uint32_t list) const {
    return {items.data() + ends_[list], items.data() + ends_[list + 1]};
  }
  // Makes a list of the items that were added since the last.
  void close() { ends_.push_back(static_cast<std::uint32_t>(items.size())); }

  Buffer<T> items;

 private:
  Buffer<std::uint32_t> ends_;
};

// The nodes of each component, every component after all those that it reaches.
Lists<std::uint32_t> strong_components(const Lists<std::uint32_t>& successors, Budget& budget);

}  // namespace waymark::query
