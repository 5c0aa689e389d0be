// Pairs with the length of a shortest matching path, and if asked with the path itself.
#pragma once

#include "query/operators/cursor.h"
#include "query/operators/searches/network.h"

namespace waymark::query {

// It searches from every origin of `network`. Or it lists the `pairs` first, without lengths, and
// searches only as far as they need: for `p & q`, and where the searches turn out to find little.
struct ShortestPlan {
  NetworkPtr network;
  Ends ends;
  bool with_paths;
  std::optional<std::uint64_t> limit;
  std::unique_ptr<Cursor> pairs{};  // if null, so is `opposite`
  NetworkPtr opposite{};            // for the pairs that are better searched from their other end
  bool pairs_come_first = false;
};

std::unique_ptr<Cursor> shortest_paths(ShortestPlan plan);

// For a path whose words all have one length.
std::unique_ptr<Cursor> with_length(std::unique_ptr<Cursor> pairs, Length length, Budget& budget);

}  // namespace waymark::query
