#pragma once

#include <algorithm>

namespace waymark {

// Sorts a vector and drops its repeats.
template <class Items>
void sort_unique(Items& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace waymark
