// A running query, behind the public Rows, Row and Path.
#pragma once

#include <waymark/options.h>
#include <waymark/rows.h>

#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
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

  const query::RowBlock& block() const { return block_; }
  // The name of a value if it is no vertex, and else null.
  const std::string* local_name(VertexId value) const {
    return prepared_.program->values->local_name(value);
  }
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
  std::vector<Name> names_;  // the last that each column was asked for
  Row row_;
};

// A witness, with what it needs to be walked.
class PathSource {
 public:
  std::shared_ptr<const Answer> answer;
  std::shared_ptr<const query::Witness> witness;
};

}  // namespace waymark::detail
