// The columns of an answer as Arrow arrays.
#pragma once

#include <waymark/rows.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/answer.h"
#include "engine/arrow/structs.h"
#include "query/support/vertex_set.h"

namespace waymark::arrow {

class Bits {
 public:
  void push(bool bit);
  std::size_t size() const { return size_; }
  Bytes finish() { return std::move(bytes_); }

 private:
  Bytes bytes_;
  std::size_t size_ = 0;
};

class Strings {
 public:
  // So many are expected.
  explicit Strings(std::size_t count = 0);

  void push(std::string_view text);
  // Of texts after which NamePage::kSlack more bytes may be read.
  void append(std::span<const std::string_view> texts);
  std::size_t size() const { return offsets_.size() / sizeof(std::int32_t) - 1; }
  std::size_t bytes() const { return text_.size() + offsets_.size(); }
  Array finish();

 private:
  char* extend(std::span<const std::string_view> texts);

  std::size_t expected_;
  Bytes offsets_;
  Bytes text_;
};

// A column of names or of counts. It is filled with values, and then turned into an array by
// rank(), read_names() and finish().
class ValueColumn {
 public:
  ValueColumn(const detail::Answer& answer, std::size_t index) : answer_(answer), index_(index) {}

  std::span<VertexId> cells() { return cells_.as<VertexId>(); }
  void append(const query::RowBlock& block, std::size_t first, std::size_t rows);
  void reserve(std::size_t rows) { cells_.reserve(rows * sizeof(VertexId)); }
  void cut_to(std::size_t rows) { cells_.cut_to(rows * sizeof(VertexId)); }

  // Several columns may do this at the same time.
  void rank(Budget& memory);
  // Stops once the names take more than `most_bytes`, and returns the share of them that took less.
  // A sole name may take any number.
  std::optional<double> read_names(std::size_t most_bytes);
  // Goes back to the state before rank().
  void unrank();
  Array finish();

 private:
  Array finish_names();
  Array finish_counts();

  const detail::Answer& answer_;
  std::size_t index_;
  Bytes cells_;
  std::optional<query::VertexSet> values_;  // by rank
  std::optional<Strings> names_;
};

class PathColumn {
 public:
  PathColumn() { offsets_.push(std::int32_t{0}); }

  static Schema schema();
  void push(const std::vector<Step>& path);
  std::size_t bytes() const { return labels_.bytes() + vertices_.bytes(); }
  Array finish();

 private:
  Bytes offsets_;
  Strings labels_;
  Bits inverse_;
  Strings vertices_;
};

}  // namespace waymark::arrow
