#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "query/operators/cursor.h"
#include "storage/graph/pair_table.h"
#include "storage/support/budget.h"
#include "storage/support/failure.h"

namespace waymark::query {

// How many rows of so many columns make a block that stays in the processor's cache.
inline std::size_t rows_in_block(std::size_t width) {
  return std::clamp<std::size_t>((1 << 14) / (width + 1), 1, 4096);
}

// The rows that a cursor or a worker has found, column by column.
class RowBuffer {
 public:
  RowBuffer(std::size_t width, Budget& budget) : cells_(budget), columns_(width) {}

  std::size_t size() const { return size_; }
  std::size_t width() const { return columns_.size(); }
  void clear() { size_ = 0; }

  // To write rows in place: make room, write them from end() on in each column, and say how many.
  void make_room(std::size_t rows) {
    if (size_ + rows > capacity_) [[unlikely]]
      grow(size_ + rows);
  }
  VertexId* end(std::size_t column) { return cells_.data() + column * capacity_ + size_; }
  void added(std::size_t rows) { size_ += rows; }

  void add(Vertices row) {
    make_room(1);
    for (std::size_t column = 0; column < row.size(); ++column) *end(column) = row[column];
    ++size_;
  }

  // They last until the buffer is next used.
  RowBlock rows(std::size_t first, std::size_t size) {
    for (std::size_t column = 0; column < columns_.size(); ++column)
      columns_[column] = cells_.data() + column * capacity_ + first;
    return {size, columns_.data()};
  }
  RowBlock take() { return rows(0, std::exchange(size_, 0)); }

 private:
  [[gnu::noinline]] void grow(std::size_t rows) {
    const std::size_t capacity = std::max({rows, 2 * capacity_, std::size_t{64}});
    Buffer<VertexId> cells(capacity * columns_.size(), cells_.get_allocator());
    for (std::size_t column = 0; column < columns_.size(); ++column)
      std::copy_n(cells_.data() + column * capacity_, size_, cells.data() + column * capacity);
    cells_ = std::move(cells);
    capacity_ = capacity;
  }

  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  Buffer<VertexId> cells_;
  boost::container::small_vector<const VertexId*, 4> columns_;
};

// rows × factor + more. Throws Fault::limit past 64 bits.
inline std::uint64_t count_rows(std::uint64_t rows, std::uint64_t factor, std::uint64_t more = 0) {
  if (__builtin_mul_overflow(rows, factor, &rows) || __builtin_add_overflow(rows, more, &rows))
    throw Failure(Fault::limit,
                  "the number of rows does not fit in 64 bits; put fewer variables in the head");
  return rows;
}

}  // namespace waymark::query
