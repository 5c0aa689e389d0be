#include "engine/arrow/ranks.h"

#include <algorithm>

namespace waymark::arrow {
namespace {

void rank_by_table(std::span<VertexId> cells, Vertices ascending, Budget& memory) {
  Buffer<VertexId> table(raw(ascending.back()) + std::size_t{1}, memory);
  VertexId* const ranks = table.data();
  for (std::uint32_t rank = 0; rank < ascending.size(); ++rank)
    ranks[raw(ascending[rank])] = VertexId{rank};
#pragma GCC unroll 8
  for (VertexId& cell : cells) cell = ranks[raw(cell)];
}

// A rank for each word takes a sixty-fourth of the memory. Words without a value are not touched.
void rank_by_words(std::span<VertexId> cells, const query::VertexSet& values, Budget& memory) {
  const Vertices ascending = values.members();
  Buffer<std::uint32_t> table(raw(ascending.back()) / 64 + 1, memory);
  std::uint32_t* const last_in_word = table.data();
  for (std::uint32_t rank = 0; rank < ascending.size(); ++rank)
    last_in_word[raw(ascending[rank]) / 64] = rank;
  const bits::Word* const words = values.words().data();
  for (VertexId& cell : cells) {
    const std::uint32_t word = raw(cell) / 64;
    cell = VertexId{last_in_word[word] + 1 - bits::popcount(words[word] >> raw(cell) % 64)};
  }
}

}  // namespace

query::VertexSet rank_values(std::span<VertexId> cells, std::uint32_t bound, Budget& memory) {
  query::VertexSet values(bound, memory);
  if (std::ranges::equal(cells.subspan(1), cells.first(cells.size() - 1))) {
    values.insert(cells[0]);
    std::ranges::fill(cells, VertexId{0});
    return values;
  }
  values.insert_many(cells);
  values.sort();
  if (cells.size() >= bound) {
    rank_by_table(cells, values.members(), memory);
  } else {
    rank_by_words(cells, values, memory);
  }
  return values;
}

}  // namespace waymark::arrow
