// Lengths of words and paths, which can grow exponentially with the grammar.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

#include "storage/support/failure.h"

namespace waymark::query {

using Length = std::uint64_t;

// Stands for every length from here on. It is an error only in a row of the answer.
inline constexpr Length kTooLong = std::numeric_limits<Length>::max();

inline Length plus(Length a, Length b) {
  Length sum = 0;
  return __builtin_add_overflow(a, b, &sum) ? kTooLong : sum;
}

inline Length times(Length a, Length b) {
  Length product = 0;
  return __builtin_mul_overflow(a, b, &product) ? kTooLong : product;
}

// For the lengths of an answer's rows.
inline void refuse_too_long(std::span<const Length> lengths) {
  if (std::ranges::find(lengths, kTooLong) == lengths.end()) return;
  throw Failure(Fault::limit,
                "the length of a shortest path does not fit in 64 bits; ask for the pairs alone, "
                "without --lengths or --paths");
}

}  // namespace waymark::query
