#include "engine/sorted_cursor.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "query/support/vertex_set.h"

namespace waymark::detail {
namespace {

using query::RowBlock;

constexpr std::size_t kBlockRows = 4096;
constexpr std::uint64_t kLeastRowsToSort = 1 << 20;
constexpr std::size_t kWitnessBytes = 128;  // a guess at what a kept witness holds of its own

template <class Values>
void reorder(Values& values, const Vector<std::size_t>& order) {
  if (values.empty()) return;
  Values ordered(values.get_allocator());
  ordered.reserve(order.size());
  for (const std::size_t row : order) ordered.push_back(std::move(values[row]));
  values = std::move(ordered);
}

class SortedCursor final : public query::Cursor {
 public:
  SortedCursor(query::Prepared& prepared, std::optional<std::uint64_t> limit, bool with_paths,
               query::Context& context)
      : input_(std::move(prepared.cursor)),
        variables_(prepared.program.variables),
        limit_(limit),
        with_paths_(with_paths),
        context_(context),
        pacer_(context.budget),
        columns_(prepared.program.columns.size(), Buffer<VertexId>(context.budget)),
        lengths_(context.budget),
        witnesses_(context.budget),
        starts_(columns_.size()) {}

  RowBlock next() override {
    if (!std::exchange(drawn_, true)) draw_all();
    first_ = std::exchange(end_, std::min(rows_, end_ + kBlockRows));
    for (std::size_t column = 0; column < columns_.size(); ++column)
      starts_[column] = columns_[column].data() + first_;
    return {end_ - first_, starts_.data(), lengths_.empty() ? nullptr : lengths_.data() + first_};
  }

  std::uint64_t count() override { return input_->count(); }

  std::shared_ptr<const query::Witness> witness(std::size_t row) override {
    return witnesses_[first_ + row];
  }

  query::PlanNode explain() override { return {"sort by name", std::nullopt, {input_->explain()}}; }

 private:
  void draw_all() {
    for (RowBlock block = input_->next(); block.size > 0; block = input_->next()) {
      pacer_.tick(block.size);
      for (std::size_t column = 0; column < columns_.size(); ++column) {
        columns_[column].insert(columns_[column].end(), block.columns[column],
                                block.columns[column] + block.size);
      }
      if (block.lengths != nullptr)
        lengths_.insert(lengths_.end(), block.lengths, block.lengths + block.size);
      if (with_paths_) keep_witnesses(block.size);
      rows_ += block.size;
      if (limit_ && rows_ >= kLeastRowsToSort && rows_ / 2 > *limit_) sort();
    }
    sort();
  }

  void keep_witnesses(std::size_t rows) {
    context_.budget.charge(rows * kWitnessBytes);
    for (std::size_t row = 0; row < rows; ++row) witnesses_.push_back(input_->witness(row));
  }

  // A stable counting sort for each column, last to first, on the ranks of its names.
  void sort() {
    Vector<std::size_t> order(rows_, context_.budget);
    Vector<std::size_t> sorted(rows_, context_.budget);
    std::iota(order.begin(), order.end(), std::size_t{0});
    for (std::size_t column = columns_.size(); column-- > 0;) {
      const Buffer<VertexId>& values = columns_[column];
      Buffer<std::uint32_t> ranks(context_.budget);
      Vector<std::size_t> starts(rank_names(column, ranks) + 1, context_.budget);
      for (const VertexId value : values) ++starts[ranks[raw(value)] + 1];
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      for (const std::size_t row : order) {
        pacer_.tick();
        sorted[starts[ranks[raw(values[row])]]++] = row;
      }
      order.swap(sorted);
    }
    if (limit_ && *limit_ < rows_) {
      if (with_paths_) context_.budget.release((rows_ - *limit_) * kWitnessBytes);
      order.resize(rows_ = *limit_);
    }
    for (Buffer<VertexId>& values : columns_) reorder(values, order);
    reorder(lengths_, order);
    reorder(witnesses_, order);
  }

  // Gives each value of a column its place among them, and returns how many there are.
  std::size_t rank_names(std::size_t column, Buffer<std::uint32_t>& ranks) {
    const bool variables = column == 0 && !variables_.empty();
    const auto bound =
        variables ? static_cast<std::uint32_t>(variables_.size()) : context_.graph.vertex_bound();
    query::VertexSet values(bound, context_.budget);
    for (const VertexId value : columns_[column]) values.insert(value);
    values.sort();

    struct Name {
      std::size_t start;
      std::uint32_t size;
      VertexId value;
    };
    Vector<Name> names(context_.budget);
    Buffer<char> bytes(context_.budget);
    std::string name;
    for (const VertexId value : values.members()) {
      pacer_.tick(16);
      if (variables) {
        name = variables_[raw(value)];
      } else {
        context_.graph.vertex_name(value, name);
      }
      names.push_back({bytes.size(), static_cast<std::uint32_t>(name.size()), value});
      bytes.insert(bytes.end(), name.begin(), name.end());
    }
    std::ranges::sort(names, {}, [&](const Name& entry) {
      pacer_.tick();
      return std::string_view(bytes.data() + entry.start, entry.size);
    });
    ranks.resize(bound);
    for (std::uint32_t rank = 0; rank < names.size(); ++rank) ranks[raw(names[rank].value)] = rank;
    return names.size();
  }

  std::unique_ptr<Cursor> input_;
  std::vector<std::string> variables_;
  std::optional<std::uint64_t> limit_;
  bool with_paths_;
  query::Context& context_;
  Pacer pacer_;

  bool drawn_ = false;
  std::size_t rows_ = 0;
  std::vector<Buffer<VertexId>> columns_;
  Buffer<std::uint64_t> lengths_;
  Vector<std::shared_ptr<const query::Witness>> witnesses_;

  // The current block.
  std::size_t first_ = 0;
  std::size_t end_ = 0;
  std::vector<const VertexId*> starts_;
};

}  // namespace

void sort_rows(query::Prepared& prepared, std::optional<std::uint64_t> limit, bool with_paths,
               query::Context& context) {
  prepared.cursor = std::make_unique<SortedCursor>(prepared, limit, with_paths, context);
}

}  // namespace waymark::detail
