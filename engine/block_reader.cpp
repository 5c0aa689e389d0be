#include "engine/block_reader.h"

#include <waymark/error.h>

#include <algorithm>
#include <string>
#include <utility>

namespace waymark::detail {
namespace {

constexpr std::size_t kBytesPerName = 32;  // its view, its value, and its place in a hash table

std::size_t allowance_of(const Budget& budget) {
  constexpr std::uint64_t kLeast = std::uint64_t{1} << 20;
  constexpr std::uint64_t kMost = std::uint64_t{128} << 20;
  return std::clamp(budget.memory_limit() / 32, kLeast, kMost);
}

}  // namespace

BlockReader::BlockReader(std::shared_ptr<Answer> answer)
    : answer_(std::move(answer)),
      allowance_(allowance_of(answer_->context().budget)),
      vertices_(answer_->context().graph, allowance_) {
  const std::size_t columns = answer_->columns().size();
  const std::uint32_t bound = answer_->context().graph.vertex_bound();
  const bool arrays_fit = columns * bound * sizeof(std::uint32_t) <= allowance_;
  columns_.reserve(columns);
  while (columns_.size() < columns)
    columns_.push_back(std::make_unique<Column>(arrays_fit ? bound : 0, memory_));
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

const BlockReader::Column& BlockReader::column(std::size_t index) const {
  if (index < columns_.size()) return *columns_[index];
  throw Error(ErrorCode::invalid_argument, "there is no column " + std::to_string(index) +
                                               " in a block of " + std::to_string(columns_.size()) +
                                               "; they count from 0");
}

void BlockReader::start_generation() {
  for (const auto& column : columns_) {
    column->coder.clear();
    column->names.clear();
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
  vertices_.prepare(values, answer_->context().threads);
  for (const VertexId value : values) {
    const std::string* local = answer_->local_name(value);
    column.names.push_back(local != nullptr ? std::string_view(*local) : vertices_.name(value));
    ++names_held_;
    if (bytes() > allowance_) [[unlikely]] {
      const std::span codes(column.codes.data(), rows);
      return static_cast<std::size_t>(std::ranges::find(codes, column.names.size()) -
                                      codes.begin());
    }
  }
  return rows;
}

std::size_t BlockReader::bytes() const {
  return vertices_.copied_bytes() + names_held_ * kBytesPerName;
}

}  // namespace waymark::detail
