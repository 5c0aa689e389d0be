// The strongly connected components of a graph that is written out as lists.
#pragma once

#include <cstdint>
#include <numeric>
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

  // Fills empty lists in any order. `each(add)` calls add(list, item) for every item, and is run
  // twice.
  template <class Each>
  void fill(std::size_t lists, const Each& each) {
    ends_.assign(lists + 1, 0);
    each([&](std::uint32_t list, T) { ++ends_[list]; });
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    items.resize(ends_.back());
    each([&](std::uint32_t list, T item) { items[--ends_[list]] = item; });
  }

  Buffer<T> items;

 private:
  Buffer<std::uint32_t> ends_;
};

// The nodes of each component, every component after all those that it reaches.
Lists<std::uint32_t> strong_components(const Lists<std::uint32_t>& successors, Budget& budget);

// For each node, the number of its component.
Buffer<std::uint32_t> component_of_each(const Lists<std::uint32_t>& components, Budget& budget);

}  // namespace waymark::query
