// An Arrow table as edges. It finds the columns, cuts the stream into slices of one size whatever
// its batches are, and says which row is at fault.
#pragma once

#include <waymark/arrow.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "engine/arrow/structs.h"

namespace waymark::arrow {

class EdgeTable {
 public:
  // Some rows of one batch.
  struct Piece {
    std::shared_ptr<const Array> batch;
    std::int64_t first;
    std::int64_t end;
    std::uint64_t rows_before;  // the batch
  };
  using Slice = std::vector<Piece>;

  // Both must outlive this.
  EdgeTable(ArrowArrayStream& stream, const TableOptions& options);

  // Empty at the end.
  Slice next_slice();
  // Thread-safe. Where `visit` throws Fault::invalid_input, the row is added to its message.
  void read(const Slice& slice, const EdgeVisitor& visit) const;

 private:
  void next_batch();
  void read(const Piece& piece, const EdgeVisitor& visit) const;

  ArrowArrayStream& stream_;
  const TableOptions& options_;
  Schema schema_;
  std::int64_t source_;
  std::int64_t target_;
  std::optional<std::int64_t> label_;

  std::shared_ptr<Array> batch_;
  std::int64_t taken_ = 0;  // of that batch's rows
  std::uint64_t rows_ = 0;  // of all
  bool is_finished_ = false;
};

}  // namespace waymark::arrow
