// The rows of a head that is no path, as a table: for `h(x, y, z)`, `not h(…)` and optional atoms.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "query/operators/cursor.h"
#include "query/operators/joins/rule_plan.h"

namespace waymark::query {

// For each column of a head, the values that it may take, where null or no entry allows any.
using ColumnBounds = std::vector<const VertexSet*>;

struct Tuples {
  std::vector<Buffer<VertexId>> columns;
  std::size_t size = 0;
};

// Evaluates the rules for the bounds of each request, until that has cost as much as all rows are
// expected to (BreakEven). It may have several users.
class TupleSource {
 public:
  TupleSource(std::string name, std::vector<RulePlanPtr> rules, std::size_t width, double price,
              Budget& budget)
      : name_(std::move(name)),
        rules_(std::move(rules)),
        width_(width),
        budget_(budget),
        break_even_(price) {}

  // At least those within the bounds.
  std::shared_ptr<const Tuples> rows(const ColumnBounds& bounds);
  std::size_t width() const { return width_; }
  PlanNode explain();

 private:
  std::shared_ptr<const Tuples> list(const ColumnBounds& bounds, double most_work);

  std::string name_;
  std::vector<RulePlanPtr> rules_;
  std::size_t width_;
  Budget& budget_;
  BreakEven break_even_;
  Exclusive lock_;
  std::shared_ptr<const Tuples> whole_;
  bool was_explained_ = false;
};

// Tuples in ascending order, so that those which begin alike lie together, as in a trie.
class SortedTuples {
 public:
  // Column i of `tuples` becomes column places[i]. Where two have one place, they must agree.
  SortedTuples(const Tuples& tuples, std::span<const std::uint32_t> places, Budget& budget);

  struct Range {
    std::size_t begin;
    std::size_t end;
  };
  Range all() const { return {0, sorted_.size}; }
  Vertices column(std::size_t column, Range range) const {
    return Vertices(sorted_.columns[column]).subspan(range.begin, range.end - range.begin);
  }
  // Those with a value in a column, among tuples that agree in all columns before it.
  Range with(std::size_t column, VertexId value, Range range) const;

 private:
  Tuples sorted_;
};

}  // namespace waymark::query
