// When to leave a search that derives items one by one, and derive whole sets instead.
//
// No statistic of a graph tells whether a grammar's answer will be dense, so the search comes
// first. The sets are tried once it has cost about what writing their equations will, if its rows
// have turned out long. Should they not pay, the search goes on where it was, and each later
// attempt costs a small share of what the search has by then.
#pragma once

#include <cstdint>
#include <memory>

#include "query/operators/searches/effort.h"
#include "query/operators/sets/derived_sets.h"

namespace waymark::query {

class Handover {
 public:
  explicit Handover(const Network& network);

  bool is_due(Effort search) const {
    return static_cast<double>(search.ticks) >= due_at_ &&
           search.ticks >= kTicksInLongRow * search.rows;
  }
  // Null if the sets did not pay.
  std::unique_ptr<const DerivedSets> attempt(Vertices origins, Effort search);
  // For a new search.
  void start_over() { due_at_ = price_; }

 private:
  static constexpr std::uint64_t kTicksInLongRow = 32;

  const Network& network_;
  double price_;
  double due_at_;
};

}  // namespace waymark::query
