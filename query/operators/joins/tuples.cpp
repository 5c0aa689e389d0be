#include "query/operators/joins/tuples.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "query/operators/joins/match.h"

namespace waymark::query {

std::shared_ptr<const Tuples> TupleSource::rows(const ColumnBounds& bounds) {
  return lock_([&] {
    const bool wants_all = std::ranges::count(bounds, nullptr) == std::ssize(bounds);
    if (!whole_ && (wants_all || break_even_.is_due())) {
      whole_ = list({}, wants_all ? kInfinite : break_even_.allowance());
      if (!whole_) break_even_.postpone();
    }
    if (whole_) return whole_;
    const std::uint64_t before = budget_.work();
    std::shared_ptr<const Tuples> some = list(bounds, kInfinite);
    break_even_.spend(budget_.work() - before);
    return some;
  });
}

std::shared_ptr<const Tuples> TupleSource::list(const ColumnBounds& bounds, double most_work) {
  const std::uint64_t before = budget_.work();
  const auto tuples =
      std::make_shared<Tuples>(Tuples{std::vector(width_, Buffer<VertexId>(budget_))});
  const std::unique_ptr<Cursor> cursor =
      match(rules_, width_, bounds, {.may_stop_early = most_work < kInfinite}, budget_);
  for (RowBlock block = cursor->next(); block.size > 0; block = cursor->next()) {
    const bool is_large = 16 * width_ * tuples->size > budget_.memory_left();
    if (most_work < kInfinite &&
        (is_large || static_cast<double>(budget_.work() - before) > most_work))
      return nullptr;
    for (std::size_t column = 0; column < width_; ++column)
      tuples->columns[column].insert(tuples->columns[column].end(), block.columns[column],
                                     block.columns[column] + block.size);
    tuples->size += block.size;
  }
  return tuples;
}

PlanNode TupleSource::explain() {
  if (std::exchange(was_explained_, true)) return {name_ + ", as above"};
  return match(rules_, width_, {}, {}, budget_)->explain();
}

SortedTuples::SortedTuples(const Tuples& tuples, std::span<const std::uint32_t> places,
                           Budget& budget) {
  std::vector<const VertexId*> columns(places.empty() ? 0 : std::ranges::max(places) + 1);
  for (std::size_t column = 0; column < places.size(); ++column)
    columns[places[column]] = tuples.columns[column].data();
  Pacer pacer(budget);
  Buffer<std::size_t> order(budget);
  for (std::size_t row = 0; row < tuples.size; ++row) {
    bool agrees = true;
    for (std::size_t column = 0; column < places.size(); ++column)
      agrees &= tuples.columns[column][row] == columns[places[column]][row];
    if (agrees) order.push_back(row);
  }
  boost::sort::pdqsort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    pacer.tick();
    for (const VertexId* column : columns)
      if (column[a] != column[b]) return column[a] < column[b];
    return false;
  });
  sorted_.size = order.size();
  for (const VertexId* column : columns) {
    Buffer<VertexId>& values = sorted_.columns.emplace_back(order.size(), budget);
    for (std::size_t row = 0; row < order.size(); ++row) values[row] = column[order[row]];
  }
}

SortedTuples::Range SortedTuples::with(std::size_t at, VertexId value, Range range) const {
  const auto found = std::ranges::equal_range(column(at, range), value);
  const auto begin = static_cast<std::size_t>(found.data() - sorted_.columns[at].data());
  return {begin, begin + found.size()};
}

}  // namespace waymark::query
