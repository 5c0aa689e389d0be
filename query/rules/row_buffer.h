#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "query/cursor.h"
#include "storage/graph/pair_table.h"
#include "storage/support/budget.h"
#include "storage/support/failure.h"

namespace waymark::query::rules {

// The block of rows that a cursor is filling.
class RowBuffer {
 public:
  RowBuffer(std::size_t width, Budget& budget)
      : capacity_(std::clamp<std::size_t>(kCells / (width + 1), 1, kRows)), cells_(budget) {
    cells_.resize(width * capacity_);
    for (std::size_t column = 0; column < width; ++column)
      columns_.push_back(cells_.data() + column * capacity_);
  }

  std::size_t size() const { return size_; }
  std::size_t room() const { return capacity_ - size_; }

  // Where the next rows go in a column. They count once they are added.
  VertexId* end(std::size_t column) { return columns_[column] + size_; }
  void added(std::size_t rows) { size_ += rows; }

  void add(Vertices row) {
    for (std::size_t column = 0; column < row.size(); ++column) *end(column) = row[column];
    ++size_;
  }

  // The rows so far, which last until others are written.
  RowBlock take() { return {std::exchange(size_, 0), columns_.data()}; }

 private:
  static constexpr std::size_t kRows = 1024;
  static constexpr std::size_t kCells = 1 << 16;

  std::size_t capacity_;
  std::size_t size_ = 0;
  Buffer<VertexId> cells_;
  std::vector<VertexId*> columns_;
};

// rows × factor + more. Throws Fault::limit past 64 bits.
inline std::uint64_t count_rows(std::uint64_t rows, std::uint64_t factor, std::uint64_t more = 0) {
  if (__builtin_mul_overflow(rows, factor, &rows) || __builtin_add_overflow(rows, more, &rows))
    throw Failure(Fault::limit,
                  "the number of rows does not fit in 64 bits; put fewer variables in the head");
  return rows;
}

}  // namespace waymark::query::rules
