// How every plan hands out its rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "query/operators/plan_node.h"
#include "storage/support/ids.h"

namespace waymark::query {

// Some rows, column by column.
struct RowBlock {
  std::size_t size = 0;
  const VertexId* const* columns = nullptr;
  const std::uint64_t* lengths = nullptr;  // only if lengths or paths were asked for
  // Only from next_compact(): a column that has one value for all the rows, and holds it once.
  std::size_t constant_column = ~std::size_t{0};

  VertexId at(std::size_t row, std::size_t column) const {
    return columns[column][column == constant_column ? 0 : row];
  }
};

// One edge of a path, and the vertex that it arrives at.
struct Hop {
  Arc arc;
  VertexId to;
};

// Unrolls a path from its source to its target.
class HopCursor {
 public:
  virtual ~HopCursor() = default;
  virtual std::optional<Hop> next() = 0;
};

// A shortest path. It stays valid after its cursor has moved on, for as long as the cursor lives,
// and must outlive its walks.
class Witness {
 public:
  virtual ~Witness() = default;
  virtual std::unique_ptr<HopCursor> walk() const = 0;
};

// The root of a plan. The work starts at the first call of next(). No row comes twice.
// After an exception the cursor is only destroyed. Its Context outlives it.
class Cursor {
 public:
  virtual ~Cursor() = default;

  // At least one row, or none at the end. The block lasts until the next call.
  virtual RowBlock next() = 0;
  // Instead of next(), for a caller who can take a constant column. The many targets of one source
  // are then lent where they lie.
  virtual RowBlock next_compact() { return next(); }

  // Instead of next(): how many rows there are.
  virtual std::uint64_t count() {
    std::uint64_t rows = 0;
    for (RowBlock block = next(); block.size > 0; block = next()) rows += block.size;
    return rows;
  }

  // The path of a row of the current block; null unless paths were asked for.
  virtual std::shared_ptr<const Witness> witness(std::size_t /*row*/) { return nullptr; }

  virtual PlanNode explain() = 0;
};

}  // namespace waymark::query
