#include "query/operators/rows/aggregate.h"

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <utility>

#include "query/operators/row_buffer.h"
#include "query/operators/scan.h"
#include "query/operators/value_names.h"
#include "query/support/flat_map.h"

namespace waymark::query {
namespace {

using syntax::Function;

class Aggregation final : public Cursor {
 public:
  Aggregation(std::vector<AggregateInput> columns, Values& values, Context& context)
      : inputs_(std::move(columns)),
        values_(values),
        budget_(context.budget),
        pacer_(budget_),
        names_(values, context.graph, budget_),
        groups_(budget_),
        keys_(budget_),
        charge_(budget_),
        rows_(inputs_.size(), budget_) {
    for (std::size_t column = 0; column < inputs_.size(); ++column)
      if (inputs_[column].function == Function::none) group_columns_.push_back(column);
  }

  RowBlock next() override {
    if (!std::exchange(is_computed_, true)) compute();
    const std::size_t size = std::min(rows_.size() - given_, rows_in_block(inputs_.size()));
    return rows_.rows(std::exchange(given_, given_ + size), size);
  }

  PlanNode explain() override {
    PlanNode plan{"aggregate"};
    for (const AggregateInput& input : inputs_) {
      if (input.rows) plan.children.push_back(input.rows->explain());
      for (const CountedTargets& factor : input.factors)
        plan.children.push_back(count_targets(factor.targets)->explain());
    }
    return plan;
  }

 private:
  using Group = boost::container::small_vector<VertexId, 2>;
  struct GroupHash {
    std::size_t operator()(const Group& group) const {
      return boost::hash_range(group.begin(), group.end());
    }
  };

  void compute() {
    if (group_columns_.empty()) row_of({}, 0);
    for (std::size_t column = 0; column < inputs_.size(); ++column) {
      if (inputs_[column].function == Function::none) continue;
      inputs_[column].function == Function::count ? count(column) : choose(column);
      inputs_[column].rows.reset();
    }
  }

  VertexId& cell(std::size_t column, std::size_t row) {
    return *(rows_.end(column) - rows_.size() + row);
  }

  // The row of the answer that a row of an input belongs to. Rows of one group often come together.
  std::size_t row_of(const RowBlock& block, std::size_t row) {
    bool is_same = !groups_.empty();
    group_.resize(group_columns_.size());
    for (std::size_t at = 0; at < group_.size(); ++at)
      is_same &= std::exchange(group_[at], block.columns[at][row]) == block.columns[at][row];
    if (is_same) return last_row_;
    pacer_.tick(8);
    const auto [entry, is_new] = groups_.try_emplace(group_, rows_.size());
    if (is_new) {
      if (group_.size() > Group::static_capacity) charge_.add(group_.size() * sizeof(VertexId));
      rows_.make_room(1);
      for (std::size_t column = 0; column < inputs_.size(); ++column)
        *rows_.end(column) = values_.missing();
      for (std::size_t at = 0; at < group_.size(); ++at)
        *rows_.end(group_columns_[at]) = group_[at];
      rows_.added(1);
    }
    return last_row_ = entry->second;
  }

  template <class Visit>
  void for_each_row(const AggregateInput& input, const Visit& visit) {
    for (RowBlock block = input.rows->next(); block.size > 0; block = input.rows->next()) {
      pacer_.tick(block.size);
      const std::span arguments(block.columns + group_columns_.size(),
                                input.has_missing ? input.arguments : 0);
      for (std::size_t row = 0; row < block.size; ++row) {
        const std::size_t group = row_of(block, row);
        if (std::ranges::none_of(arguments, [&](const VertexId* column) {
              return column[row] == values_.missing();
            }))
          visit(group, block, row);
      }
    }
  }

  void count(std::size_t column) {
    const AggregateInput& input = inputs_[column];
    Vector<std::uint64_t> counts(budget_);
    if (group_columns_.empty() && !input.has_missing) {
      counts.push_back(input.rows->count());
    } else {
      for_each_row(input, [&](std::size_t group, const RowBlock& block, std::size_t row) {
        if (counts.size() <= group) counts.resize(rows_.size());
        counts[group] += block.lengths != nullptr ? block.lengths[row] : 1;
      });
    }
    counts.resize(rows_.size());
    for (const CountedTargets& factor : input.factors) multiply(counts, factor);
    FlatMap<std::uint64_t, VertexId> known(budget_);
    for (std::size_t row = 0; row < counts.size(); ++row) {
      const auto [entry, is_new] = known.try_emplace(counts[row]);
      if (is_new) entry->second = values_.add(std::to_string(counts[row]));
      cell(column, row) = entry->second;
    }
  }

  void multiply(Vector<std::uint64_t>& counts, const CountedTargets& factor) {
    const std::size_t column = group_columns_[factor.column];
    VertexSet sources = factor.targets->context().empty_set();
    for (std::size_t row = 0; row < counts.size(); ++row) sources.insert(cell(column, row));
    FlatMap<VertexId, std::uint64_t> sizes(budget_);
    const std::unique_ptr<Cursor> counted = count_targets(factor.targets, std::move(sources));
    for (RowBlock block = counted->next(); block.size > 0; block = counted->next())
      for (std::size_t row = 0; row < block.size; ++row)
        sizes[block.columns[0][row]] = block.lengths[row];
    for (std::size_t row = 0; row < counts.size(); ++row)
      counts[row] = count_rows(counts[row], sizes[cell(column, row)]);
  }

  void choose(std::size_t column) {
    const bool wants_least = inputs_[column].function == Function::min;
    for_each_row(inputs_[column], [&](std::size_t group, const RowBlock& block, std::size_t row) {
      const VertexId value = block.columns[group_columns_.size()][row];
      const std::string& key = key_of(value);
      VertexId& best = cell(column, group);
      if (best == values_.missing() || (key < keys_.find(best)->second) == wants_least)
        best = value;
    });
  }

  const std::string& key_of(VertexId value) {
    const auto [entry, is_new] = keys_.try_emplace(value);
    if (!is_new) return entry->second;
    append_order_key(names_(value), entry->second);
    pacer_.tick(16 + entry->second.size());
    charge_.add(entry->second.capacity());
    return entry->second;
  }

  std::vector<AggregateInput> inputs_;
  std::vector<std::size_t> group_columns_;
  Values& values_;
  Budget& budget_;
  Pacer pacer_;
  ValueNames names_;
  FlatMap<Group, std::size_t, GroupHash> groups_;  // each with its row
  FlatMap<VertexId, std::string> keys_;
  Charge charge_;
  Group group_;  // of the last row
  std::size_t last_row_ = 0;
  RowBuffer rows_;
  bool is_computed_ = false;
  std::size_t given_ = 0;
};

}  // namespace

std::unique_ptr<Cursor> aggregate(std::vector<AggregateInput> columns, Values& values,
                                  Context& context) {
  return std::make_unique<Aggregation>(std::move(columns), values, context);
}

}  // namespace waymark::query
