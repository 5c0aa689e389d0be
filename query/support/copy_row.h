#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "storage/graph/pair_table.h"

namespace waymark::query {

// Copies a row to an array of 32-bit numbers or IDs, and adds `shift` to each.
//
// Most rows are short, and a loop over one would end unpredictably. So those are copied as a fixed
// number of pieces, which may overlap.
template <class T>
[[gnu::always_inline]] inline void copy_row(Vertices row, T* out, std::uint32_t shift = 0) {
  using Four = std::uint32_t __attribute__((vector_size(16)));
  const VertexId* const from = row.data();
  const std::size_t size = row.size();
  const auto copy_one = [&](std::size_t at) { out[at] = T{raw(from[at]) + shift}; };
  const auto copy_four = [&](std::size_t at) {
    Four four;
    std::memcpy(&four, from + at, sizeof four);
    four += shift;
    std::memcpy(out + at, &four, sizeof four);
  };
  if (size < 4) {
    if (size == 0) return;
    copy_one(0);
    copy_one(size / 2);
    copy_one(size - 1);
  } else if (size <= 16) {
    copy_four(0);
    copy_four(std::min<std::size_t>(4, size - 4));
    copy_four(std::min<std::size_t>(8, size - 4));
    copy_four(size - 4);
  } else if (shift == 0) {
    std::memcpy(out, from, size * sizeof(T));
  } else {
    for (std::size_t at = 0; at < size; ++at) copy_one(at);
  }
}

// Writes a few distinct vertices to `out` in order, and returns them there. It counts those below
// each, which takes no branch.
inline constexpr std::size_t kFewToSort = 16;
inline Vertices sort_few(Vertices row, VertexId* out) {
  std::array<std::uint32_t, kFewToSort> all;
  all.fill(~std::uint32_t{0});
  copy_row(row, all.data());
  for (const VertexId vertex : row) {
    std::uint32_t below = 0;
#pragma GCC unroll 1
    for (const std::uint32_t other : all) below += other < raw(vertex) ? 1 : 0;
    out[below] = vertex;
  }
  return {out, row.size()};
}

// Writes a vertex so many times, and up to kFillSlack times more.
inline constexpr std::size_t kFillSlack = 16;
[[gnu::always_inline]] inline void fill_row(VertexId vertex, std::size_t size, VertexId* out) {
  const VertexId* const end = out + size;
  do {
    std::fill_n(out, kFillSlack, vertex);
  } while ((out += kFillSlack) < end);
}

}  // namespace waymark::query
