// Queries, and the lending of their rows one at a time.
#include <optional>
#include <utility>

#include "c/boundary.h"

using namespace waymark;
using namespace waymark::c;

struct waymark_rows {
 public:
  explicit waymark_rows(Rows rows)
      : rows_(std::move(rows)), names_(columns().size()), values_(columns().size()) {}

  const std::vector<std::string>& columns() const { return rows_.columns(); }
  bool is_count(std::size_t column) const { return rows_.is_count(column); }

  const waymark_row* next() {
    walk_.reset();
    if (block_ == nullptr || ++index_ >= block_->size()) {
      block_ = nullptr;  // in case the drawing fails
      index_ = 0;
      block_ = rows_.next_block();
      if (block_ == nullptr) return nullptr;
    }
    for (std::size_t column = 0; column < names_.size(); ++column) {
      names_[column] = block_->names(column)[block_->codes(column)[index_]];
      values_[column] = text_of(names_[column]);
    }
    row_ = {values_.data(), values_.size(), rows_.has_lengths() ? block_->lengths()[index_] : 0};
    return &row_;
  }

  const waymark_step* next_step() {
    if (block_ == nullptr) refuse("there is no current row");
    Path::Iterator& step = walk_ ? ++*walk_ : walk_.emplace(block_->path(index_).begin());
    if (step == std::default_sentinel) return nullptr;
    step_ = {text_of(step->label), text_of(step->to), step->inverse};
    return &step_;
  }

 private:
  static waymark_text text_of(const std::string& name) { return {name.c_str(), name.size()}; }

  Rows rows_;
  const Block* block_ = nullptr;
  std::size_t index_ = 0;
  std::vector<std::string> names_;  // copies, which end in a zero byte
  std::vector<waymark_text> values_;
  waymark_row row_{};
  std::optional<Path::Iterator> walk_;
  waymark_step step_{};
};

namespace {

bool is_given(waymark_strings strings) { return strings.items != nullptr || strings.count > 0; }

QueryOptions query_options(const waymark_query_options& given) {
  if (given.match > WAYMARK_DUAL_SIMULATION) refuse("match is no waymark_match");
  if (given.params.count % 2 != 0) refuse("params must hold a vertex after each name");
  QueryOptions options{.lengths = given.lengths,
                       .paths = given.paths,
                       .match = static_cast<Match>(given.match),
                       .sort = given.sort,
                       .memory_limit = given.memory_limit,
                       .threads = given.threads,
                       .cancel = token_of(given.cancel),
                       .order_by = strings_of(given.order_by, "order_by"),
                       .all_paths = given.all_paths};
  if (given.source != nullptr) options.from = given.source;
  if (given.target != nullptr) options.to = given.target;
  if (is_given(given.sources)) options.sources = strings_of(given.sources, "sources");
  if (is_given(given.targets)) options.targets = strings_of(given.targets, "targets");
  if (given.limit != 0) options.limit = given.limit;
  if (given.timeout != 0) options.timeout.emplace(given.timeout);
  const std::vector<std::string> params = strings_of(given.params, "params");
  for (std::size_t i = 0; i < params.size(); i += 2) options.params[params[i]] = params[i + 1];
  return options;
}

Rows start(const waymark_database* database, const char* query,
           const waymark_query_options* options) {
  return required(database, "database")
      ->database.query(required(query, "query"), query_options(options_of(options)));
}

}  // namespace

waymark_error* waymark_count(const waymark_database* database, const char* query,
                             const waymark_query_options* options, uint64_t* count) {
  return attempt([&] {
    uint64_t& counted = result(count, "count");
    counted = start(database, query, options).count();
  });
}

waymark_error* waymark_query_arrow(const waymark_database* database, const char* query,
                                   const waymark_query_options* options, ArrowArrayStream* stream) {
  return attempt([&] {
    ArrowArrayStream& made = result(stream, "stream");
    made = arrow_stream(start(database, query, options));
  });
}

waymark_error* waymark_query(const waymark_database* database, const char* query,
                             const waymark_query_options* options, waymark_rows** rows) {
  return attempt([&] {
    waymark_rows*& made = result(rows, "rows");
    made = new waymark_rows(start(database, query, options));
  });
}

size_t waymark_rows_columns(const waymark_rows* rows) {
  return rows != nullptr ? rows->columns().size() : 0;
}

const char* waymark_rows_column_name(const waymark_rows* rows, size_t column) {
  return column < waymark_rows_columns(rows) ? rows->columns()[column].c_str() : nullptr;
}

bool waymark_rows_is_count(const waymark_rows* rows, size_t column) {
  return column < waymark_rows_columns(rows) && rows->is_count(column);
}

waymark_error* waymark_rows_next(waymark_rows* rows, const waymark_row** row) {
  return attempt([&] {
    const waymark_row*& next = result(row, "row");
    next = required(rows, "rows")->next();
  });
}

waymark_error* waymark_rows_next_step(waymark_rows* rows, const waymark_step** step) {
  return attempt([&] {
    const waymark_step*& next = result(step, "step");
    next = required(rows, "rows")->next_step();
  });
}

void waymark_rows_free(waymark_rows* rows) { delete rows; }
