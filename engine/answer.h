// A running query, behind the public Rows, Row and Path.
#pragma once

#include <waymark/options.h>
#include <waymark/rows.h>

#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "query/operators/context.h"
#include "query/prepare.h"
#include "storage/support/process.h"

namespace waymark::detail {

// Owns the state of the database that the query reads, and applies the order and the limit.
class Answer : public std::enable_shared_from_this<Answer> {
 public:
  Answer(std::shared_ptr<const storage::View> view, std::string_view text,
         const QueryOptions& options);

  // The row that iterators lend. It is past its end until the first block is drawn.
  Row& row() { return row_; }
  // Moves row() to the start of the next block, which is empty at the end. A query that has failed
  // throws again, so that a part of the answer never passes for the whole.
  void draw_block();
  std::uint64_t count_rest();
  // From now on it throws this.
  void fail(std::exception_ptr failure);

  const query::RowBlock& block() const { return block_; }
  std::size_t left_in_block() const { return row_.end_ - row_.index_; }
  // Moves row() on within the block, and returns where it stood.
  std::size_t take(std::size_t rows) { return std::exchange(row_.index_, row_.index_ + rows); }
  // Has the rows that were taken last come again, given their values. They must have no paths.
  void put_back(const query::RowBlock& rows);

  const query::Values& values() const { return *prepared_.program->values; }
  // How many bytes of names a reader may hold at a time: a share of the memory limit.
  std::size_t name_allowance() const;
  bool is_count(std::size_t column) const;
  // Whether the query shows that no value comes twice in a column.
  bool is_key(std::size_t column) const;
  // Whether it shows that its two columns are equal, as those of `[a]` and `a+ & id` are.
  bool has_equal_columns() const;
  bool has_lengths() const { return with_lengths_; }
  bool has_paths() const { return with_paths_; }

  // Of a row of the current block.
  const std::string& name(std::size_t row, std::size_t column);
  std::optional<std::uint64_t> length(std::size_t row) const {
    return block_.lengths != nullptr ? std::optional(block_.lengths[row]) : std::nullopt;
  }
  std::shared_ptr<const PathSource> path(std::size_t row);

  const std::vector<std::string>& columns() const { return prepared_.program->columns; }
  const query::Context& context() const { return context_; }
  const query::Notes& notes() const { return prepared_.program->notes; }
  std::string explain() const { return prepared_.explain(context_.graph); }

 private:
  struct Name {
    std::optional<VertexId> vertex;
    std::string text;
  };

  template <class Work>
  void advance(const Work& work);

  Origin origin_;
  std::shared_ptr<const storage::View> view_;
  query::Context context_;
  query::Prepared prepared_;
  bool with_lengths_;
  bool with_paths_;
  std::uint64_t allowed_;  // rows that the limit still lets through
  std::exception_ptr failure_;
  query::RowBlock block_;
  // Rows that were put back, if the block lies there.
  std::vector<std::vector<VertexId>> returned_;
  std::vector<const VertexId*> returned_columns_;
  std::vector<std::uint64_t> returned_lengths_;
  std::vector<Name> names_;  // the last that each column was asked for
  Row row_;
};

// A witness, with what it needs to be walked.
class PathSource {
 public:
  std::shared_ptr<const Answer> answer;
  std::shared_ptr<const query::Witness> witness;
};

// Throws ErrorCode::limit for a path that is too long to list.
std::vector<Step> steps_of(const waymark::Path& path, std::uint64_t length);

}  // namespace waymark::detail
