#include "query/witness/cover.h"

#include <algorithm>
#include <utility>

namespace waymark::query::witness {
namespace {

// The pairs whose row is longer, by at least `lead`, than their row in `transposed`.
PairTable heavier_rows(const PairTable& table, const PairTable& transposed, std::size_t lead,
                       Budget& budget) {
  Pacer pacer(budget);
  PairTable::Builder builder(budget);
  Buffer<VertexId> kept(budget);
  for (const VertexId origin : table.sources()) {
    const Vertices row = table.row(origin);
    pacer.tick(row.size());
    kept.clear();
    for (const VertexId vertex : row) {
      if (row.size() >= transposed.row(vertex).size() + lead) kept.push_back(vertex);
    }
    builder.add_row(origin, kept);
  }
  return std::move(builder).finish();
}

}  // namespace

Cover cover(PairTable pairs, Budget& budget) {
  PairTable transposed = pairs.transposed(budget);
  const std::size_t sources = pairs.sources().size();
  const std::size_t targets = transposed.sources().size();
  Cover mixed{heavier_rows(pairs, transposed, 0, budget),
              heavier_rows(transposed, pairs, 1, budget)};
  // A second direction has set-up costs of its own, so it has to gain a good deal.
  if (2 * (mixed.forward.sources().size() + mixed.backward.sources().size()) <
      std::min(sources, targets))
    return mixed;
  return 2 * targets <= sources ? Cover{{}, std::move(transposed)} : Cover{std::move(pairs), {}};
}

}  // namespace waymark::query::witness
