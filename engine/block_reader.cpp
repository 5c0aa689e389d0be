#include "engine/block_reader.h"

#include <waymark/error.h>

#include <algorithm>
#include <string>
#include <utility>

namespace waymark::detail {
namespace {

constexpr std::size_t kBytesPerName = 32;  // its view, its value, and its place in a hash table

}  // namespace

BlockReader::BlockReader(std::shared_ptr<Answer> answer)
    : answer_(std::move(answer)),
      allowance_(answer_->name_allowance()),
      vertices_(answer_->context().graph, allowance_) {
  const std::size_t columns = answer_->has_equal_columns() ? 1 : answer_->columns().size();
  const std::uint32_t bound = answer_->context().graph.vertex_bound();
  const bool arrays_fit = columns * bound * sizeof(std::uint32_t) <= allowance_;
  columns_.reserve(columns);
  while (columns_.size() < columns)
    columns_.push_back(std::make_unique<Column>(arrays_fit ? bound : 0,
                                                answer_->is_key(columns_.size()), memory_));
  block_.reader_ = this;
}

const Block& BlockReader::read(std::size_t first, std::size_t most) {
  if (is_full_) start_generation();
  first_ = first;
  is_full_ = true;  // so that a failure leaves no code without its name
  std::size_t rows = most;
  for (std::size_t index = 0; index < columns_.size(); ++index) {
    Column& column = *columns_[index];
    if (column.codes.size() < rows) column.codes.resize(rows);
    const query::RowBlock& values = answer_->block();
    if (index == values.constant_column) {
      column.coder.encode({values.columns[index], 1}, column.codes.data());
      std::fill_n(column.codes.data(), rows, std::uint32_t{column.codes[0]});
    } else {
      column.coder.encode({values.columns[index] + first, rows}, column.codes.data());
    }
    rows = read_names(index, rows);
  }
  is_full_ = bytes() > allowance_;
  block_.size_ = rows;
  return block_;
}

void BlockReader::put_back(std::size_t rows) {
  if (rows == 0) return;
  const bool was_full = std::exchange(is_full_, true);  // so that a failure leaves no wrong code
  for (const auto& column : columns_) column->coder.expect_repeats();
  is_full_ = was_full;
  shorten(rows);
}

const BlockReader::Column& BlockReader::column(std::size_t index) const {
  const std::size_t count = answer_->columns().size();
  if (index < count) return *columns_[std::min(index, columns_.size() - 1)];
  throw Error(ErrorCode::invalid_argument, "there is no column " + std::to_string(index) +
                                               " in a block of " + std::to_string(count) +
                                               "; they count from 0");
}

void BlockReader::start_generation() {
  for (const auto& column : columns_) {
    column->coder.clear();
    column->names.cut_to(0);
  }
  vertices_.clear();
  names_held_ = 0;
  ++block_.generation_;
}

// Reads the names of a column's new values while there is room, and returns how many rows then have
// theirs. Codes are given in the order of the rows, so those rows are the first.
std::size_t BlockReader::read_names(std::size_t index, std::size_t rows) {
  Column& column = *columns_[index];
  const std::span<const VertexId> values = column.coder.values().subspan(column.names.size());
  std::string_view* const names = column.names.room(values.size());
  const std::size_t missing = vertices_.glance(values, names, answer_->context().threads);
  std::size_t count = 0;
  if (missing == 0 && bytes() + values.size() * kBytesPerName <= allowance_) {
    names_held_ += count = values.size();
  }
  for (bool has_room = true; count < values.size() && has_room; ++count) {
    if (names[count].empty()) {
      const std::string* local = answer_->values().local_name(values[count]);
      names[count] = local != nullptr ? std::string_view(*local) : vertices_.name(values[count]);
    }
    ++names_held_;
    has_room = bytes() <= allowance_;
  }
  column.names.added(count);
  if (count == values.size()) return rows;
  const std::span codes(column.codes.data(), rows);
  return static_cast<std::size_t>(std::ranges::find(codes, column.names.size()) - codes.begin());
}

std::size_t BlockReader::bytes() const {
  return vertices_.copied_bytes() + names_held_ * kBytesPerName;
}

}  // namespace waymark::detail
