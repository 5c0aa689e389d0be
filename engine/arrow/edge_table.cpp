#include "engine/arrow/edge_table.h"

#include <algorithm>
#include <system_error>

#include "engine/arrow/cells.h"
#include "engine/guarded.h"

namespace waymark::arrow {
namespace {

constexpr std::int64_t kSliceRows = 1 << 18;

void require_ok(int status, ArrowArrayStream& table) {
  if (status == 0) return;
  const char* const reason = table.get_last_error(&table);
  throw Failure(Fault::invalid_input,
                "cannot read the table: " +
                    (reason != nullptr ? reason : std::generic_category().message(status)));
}

std::string_view title_of(const ArrowSchema& schema, std::int64_t column) {
  const char* const name = schema.children[column]->name;
  return name != nullptr ? name : "";
}

std::optional<std::int64_t> find_column(const ArrowSchema& schema, const std::string& title) {
  std::optional<std::int64_t> found;
  for (std::int64_t column = 0; column < schema.n_children; ++column) {
    if (title_of(schema, column) != title) continue;
    if (found) throw Failure(Fault::invalid_argument, "the table has two columns '" + title + "'");
    found = column;
  }
  return found;
}

std::int64_t require_column(const ArrowSchema& schema, const std::string& title,
                            const std::string& option) {
  if (const auto column = find_column(schema, title)) return *column;
  std::string titles;
  for (std::int64_t column = 0; column < schema.n_children; ++column)
    titles.append(column == 0 ? "; it has '" : ", '").append(title_of(schema, column)) += '\'';
  throw Failure(Fault::invalid_argument,
                "the table has no column '" + title + "'" + titles + ". Set `" + option +
                    "` to the name of a column" +
                    (option == "label" ? ", or to the label of every edge" : ""));
}

// A column of one batch.
class NameCells {
 public:
  NameCells(const ArrowSchema& schema, const ArrowArray& batch, std::int64_t column)
      : title_(title_of(schema, column)),
        offset_(batch.offset),
        rows_(batch.length),
        cells_(*schema.children[column], *batch.children[column]) {}

  // A dataframe turns integers into floating-point numbers when one is missing. So a column of the
  // wrong type that has a missing value is left for that row to explain.
  std::optional<std::int64_t> row_at_fault() const {
    if (cells_.has_text()) return std::nullopt;
    for (std::int64_t row = 0; row < rows_; ++row)
      if (cells_.is_missing(offset_ + row)) return row;
    throw Failure(Fault::invalid_argument, "the column '" + title_ + "' holds " +
                                               std::string(cells_.kind()) +
                                               ", but names are strings or integers");
  }

  std::string_view name(std::int64_t row) {
    if (cells_.is_missing(offset_ + row)) refuse("missing");
    const std::string_view text = cells_.text(offset_ + row);
    if (text.empty()) refuse("empty");
    return text;
  }

 private:
  [[noreturn]] void refuse(const char* what) const {
    throw Failure(Fault::invalid_input, "the value in column '" + title_ + "' is " + what);
  }

  std::string title_;
  std::int64_t offset_;
  std::int64_t rows_;
  Cells cells_;
};

Schema schema_of(ArrowArrayStream& stream) {
  if (stream.release == nullptr)
    throw Failure(Fault::invalid_argument, "the table's stream was already released");
  Schema schema;
  require_ok(stream.get_schema(&stream, schema.get()), stream);
  if (std::string_view(schema->format) != "+s")
    throw Failure(Fault::invalid_argument, "the stream holds a single column, not a table");
  return schema;
}

}  // namespace

EdgeTable::EdgeTable(ArrowArrayStream& stream, const TableOptions& options)
    : stream_(stream),
      options_(options),
      schema_(schema_of(stream)),
      source_(require_column(*schema_, options.source, "source")),
      target_(require_column(*schema_, options.target, "target")),
      label_(options.label ? find_column(*schema_, *options.label)
                           : require_column(*schema_, "label", "label")) {}

EdgeTable::Slice EdgeTable::next_slice() {
  Slice slice;
  for (std::int64_t room = kSliceRows; room > 0 && !is_finished_;) {
    if (options_.cancel.stop_requested()) throw Failure(Fault::cancelled, "cancelled");
    if (!batch_ || taken_ == (*batch_)->length) {
      next_batch();
      continue;
    }
    const std::int64_t rows = std::min(room, (*batch_)->length - taken_);
    slice.push_back({batch_, taken_, taken_ + rows, rows_ - static_cast<std::uint64_t>(taken_)});
    taken_ += rows;
    rows_ += static_cast<std::uint64_t>(rows);
    room -= rows;
  }
  if (options_.progress && !slice.empty()) options_.progress({"reading the table", rows_, 0});
  return slice;
}

void EdgeTable::next_batch() {
  batch_ = std::make_shared<Array>();
  taken_ = 0;
  require_ok(stream_.get_next(&stream_, batch_->get()), stream_);
  is_finished_ = !*batch_;
  if (!is_finished_ && (*batch_)->n_children != schema_->n_children)
    throw Failure(Fault::invalid_input, "a batch of the table does not match its schema");
}

void EdgeTable::read(const Slice& slice, const EdgeVisitor& visit) const {
  for (const Piece& piece : slice) read(piece, visit);
}

void EdgeTable::read(const Piece& piece, const EdgeVisitor& visit) const {
  const ArrowArray& batch = **piece.batch;
  NameCells sources(*schema_, batch, source_);
  NameCells targets(*schema_, batch, target_);
  std::optional<NameCells> labels;
  if (label_) labels.emplace(*schema_, batch, *label_);

  std::int64_t row = piece.first;
  try {
    for (NameCells* cells : {&sources, labels ? &*labels : nullptr, &targets}) {
      if (const auto at_fault = cells != nullptr ? cells->row_at_fault() : std::nullopt)
        cells->name(row = *at_fault);
    }
    for (; row < piece.end; ++row) {
      if (is_null(batch, row)) throw Failure(Fault::invalid_input, "the row is missing");
      const std::string_view source = sources.name(row);
      const std::string_view label = labels ? labels->name(row) : std::string_view(*options_.label);
      visit(source, label, targets.name(row));
    }
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::invalid_input) throw;
    throw Failure(failure.fault(), "row " + std::to_string(piece.rows_before + row) +
                                       " of the table (counting from 0): " + failure.what());
  }
}

}  // namespace waymark::arrow

namespace waymark {

void read_table(ArrowArrayStream& table, const EdgeVisitor& visit, const TableOptions& options) {
  detail::guarded([&] {
    arrow::EdgeTable edges(table, options);
    for (auto slice = edges.next_slice(); !slice.empty(); slice = edges.next_slice())
      edges.read(slice, visit);
  });
}

}  // namespace waymark
