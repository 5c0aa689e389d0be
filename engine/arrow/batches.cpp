// Rows to Arrow record batches. A batch first takes the values of all its rows, and only then reads
// their names, each once and in the order in which they are stored.
#include <waymark/arrow.h>

#include <algorithm>
#include <optional>

#include "engine/arrow/columns.h"
#include "engine/guarded.h"
#include "storage/support/parallel.h"

namespace waymark::arrow {
namespace {

// Dataframes refuse two columns of one name.
std::vector<std::string> distinct_titles(const std::vector<std::string>& columns) {
  std::vector<std::string> titles;
  const auto has = [](const auto& names, const std::string& name) {
    return std::ranges::find(names, name) != names.end();
  };
  for (const std::string& column : columns) {
    std::string title = column;
    for (unsigned repeat = 1; has(titles, title) || (repeat > 1 && has(columns, title)); ++repeat)
      title = column + "_" + std::to_string(repeat);
    titles.push_back(std::move(title));
  }
  return titles;
}

Schema schema_of(const Rows& rows) {
  std::vector<Schema> fields;
  for (std::string& title : distinct_titles(rows.columns())) {
    fields.push_back(rows.is_count(fields.size())
                         ? make_schema("l", std::move(title))
                         : make_schema("i", std::move(title), {}, make_schema("u", "")));
  }
  if (rows.has_lengths()) fields.push_back(make_schema("L", "length"));
  if (rows.has_paths()) fields.push_back(PathColumn::schema());
  return make_schema("+s", "", std::move(fields));
}

}  // namespace
}  // namespace waymark::arrow

namespace waymark::detail {

class BatchBuilder {
 public:
  // Empty at the end. The rows of a batch that fails are gone, so the answer fails with it.
  static arrow::Array next(Rows& rows, std::size_t most) {
    if (most == 0) throw Error(ErrorCode::invalid_argument, "a batch has at least one row");
    rows.end_block();
    if (rows.begin() == rows.end()) return {};
    try {
      return guarded([&] { return BatchBuilder(rows).build(most); });
    } catch (...) {
      rows.answer().fail(std::current_exception());
      throw;
    }
  }

 private:
  // With so many rows for each vertex, the dictionaries are a small part of a batch. A larger one
  // would only leave the processor's cache.
  static constexpr std::size_t kRowsForVertex = 32;
  static constexpr std::size_t kRowsInCache = 1 << 17;
  static constexpr std::size_t kMostRowsReserved = 1 << 20;
  static constexpr std::size_t kLeastRowsForThreads = 1 << 14;
  static constexpr std::size_t kMostPathBytes = std::size_t{16} << 20;

  explicit BatchBuilder(Rows& rows) : rows_(rows), answer_(rows.answer()) {
    const std::size_t count = answer_.has_equal_columns() ? 1 : answer_.columns().size();
    columns_.reserve(count);
    while (columns_.size() < count) columns_.emplace_back(answer_, columns_.size());
  }

  arrow::Array build(std::size_t most) {
    std::size_t& fitting = rows_.batch_rows_;
    std::size_t limit = std::max(kRowsInCache, kRowsForVertex * answer_.values().bound());
    if (fitting > 0) limit = std::min(limit, fitting);
    most = std::min(most, limit);
    // After one full batch, the next is likely to be full too.
    for (arrow::ValueColumn& column : columns_)
      column.reserve(fitting > 0 ? std::min(most, kMostRowsReserved) : 0);
    answer_.has_paths() ? take_rows_with_paths(most) : take_rows(most);
    if (size_ == most) fitting = limit + limit / 4 + 1;
    while (const std::optional<double> share = read_names()) {
      const auto rows = static_cast<std::size_t>(*share * static_cast<double>(size_) * 0.75);
      keep_only(std::max<std::size_t>(rows, 1));
      fitting = size_;
    }
    return finish();
  }

  void take(std::size_t rows) {
    const query::RowBlock& block = answer_.block();
    const std::size_t first = answer_.take(rows);
    for (arrow::ValueColumn& column : columns_) column.append(block, first, rows);
    if (block.lengths != nullptr) lengths_.append(std::span(block.lengths + first, rows));
    size_ += rows;
  }

  void take_rows(std::size_t most) {
    while (size_ < most && rows_.begin() != rows_.end())
      take(std::min(most - size_, answer_.left_in_block()));
  }

  // Paths cannot be put back, so the size of each row is known before the next is taken.
  void take_rows_with_paths(std::size_t most) {
    paths_.emplace();
    std::size_t name_bytes = 0;
    while (size_ < most && name_bytes + paths_->bytes() < kMostPathBytes &&
           rows_.begin() != rows_.end()) {
      const Row& row = answer_.row();
      paths_->push(steps_of(row.path(), row.length()));
      for (std::size_t column = 0; column < row.size(); ++column) name_bytes += row[column].size();
      take(1);
    }
  }

  // If the names take too much memory, it returns about the share of the rows that would do.
  std::optional<double> read_names() {
    parallel_for(size_ < kLeastRowsForThreads ? 1 : answer_.context().threads, columns_.size(),
                 [&](std::size_t column, unsigned) { columns_[column].rank(memory_); });
    const std::size_t allowance =
        paths_ ? unlimited : answer_.name_allowance() / std::max<std::size_t>(columns_.size(), 1);
    for (arrow::ValueColumn& column : columns_)
      if (const std::optional<double> share = column.read_names(allowance)) return share;
    return std::nullopt;
  }

  void keep_only(std::size_t rows) {
    std::vector<const VertexId*> rest;
    for (arrow::ValueColumn& column : columns_) {
      column.unrank();
      rest.push_back(column.cells().data() + rows);
    }
    if (answer_.has_equal_columns()) rest.push_back(rest.front());
    const std::uint64_t* const lengths = lengths_.as<std::uint64_t>().data();
    answer_.put_back({size_ - rows, rest.data(), lengths != nullptr ? lengths + rows : nullptr});
    for (arrow::ValueColumn& column : columns_) column.cut_to(rows);
    if (lengths != nullptr) lengths_.cut_to(rows * sizeof *lengths);
    size_ = rows;
  }

  arrow::Array finish() {
    std::vector<arrow::Array> children;
    children.reserve(columns_.size() + 3);
    if (answer_.has_equal_columns()) {
      const auto both = std::make_shared<const arrow::Array>(columns_[0].finish());
      while (children.size() < 2) children.push_back(arrow::share(both));
    } else {
      for (arrow::ValueColumn& column : columns_) children.push_back(column.finish());
    }
    if (answer_.has_lengths())
      children.push_back(arrow::make_array(size_, 0, list_of(arrow::Bytes(), std::move(lengths_))));
    if (paths_) children.push_back(paths_->finish());
    return arrow::make_array(size_, 0, list_of(arrow::Bytes()), std::move(children));
  }

  Rows& rows_;
  Answer& answer_;
  Budget memory_{{.memory = unlimited}};  // the size of a batch bounds it, so no query fails for it
  std::vector<arrow::ValueColumn> columns_;  // just one, if they are equal
  arrow::Bytes lengths_;
  std::optional<arrow::PathColumn> paths_;
  std::size_t size_ = 0;
};

}  // namespace waymark::detail

namespace waymark {

ArrowSchema arrow_schema(const Rows& rows) {
  return detail::guarded([&] { return arrow::schema_of(rows).hand_on(); });
}

ArrowArray next_arrow_batch(Rows& rows, std::size_t most) {
  return detail::BatchBuilder::next(rows, most).hand_on();
}

}  // namespace waymark
