#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "storage/support/budget.h"

namespace waymark::storage {

// Sorts by a 32-bit key, and keeps the order of items with equal keys. It takes one pass for every
// eleven bits in which the keys differ, and none if they are sorted already, as those of a file
// often are. `spare` is working memory.
template <class T, class Key>
void radix_sort(Buffer<T>& items, Buffer<T>& spare, Key key) {
  constexpr unsigned kMostDigitBits = 11;
  constexpr std::size_t kFew = 200;
  if (std::ranges::is_sorted(items, {}, key)) return;
  if (items.size() <= kFew) return void(std::ranges::stable_sort(items, {}, key));

  std::uint32_t least = ~0U;
  std::uint32_t most = 0;
  for (const T& item : items) {
    least = std::min(least, key(item));
    most = std::max(most, key(item));
  }
  const auto bits = static_cast<unsigned>(std::bit_width(most - least));
  const unsigned passes = (bits + kMostDigitBits - 1) / kMostDigitBits;
  const unsigned digit_bits = (bits + passes - 1) / passes;
  const std::uint32_t mask = (1U << digit_bits) - 1;
  spare.clear();
  spare.resize(items.size());
  for (unsigned shift = 0; shift < bits; shift += digit_bits) {
    const auto digit = [=](const T& item) { return (key(item) - least) >> shift & mask; };
    std::array<std::uint32_t, std::size_t{1} << kMostDigitBits> next{};
    for (const T& item : items) ++next[digit(item)];
    for (std::uint32_t value = 0, start = 0; value <= mask; ++value)
      start += std::exchange(next[value], std::uint32_t{start});
    for (const T& item : items) spare[next[digit(item)]++] = item;
    items.swap(spare);
  }
}

}  // namespace waymark::storage
