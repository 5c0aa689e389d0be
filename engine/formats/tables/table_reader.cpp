#include "engine/formats/tables/table_reader.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "engine/formats/pieces.h"
#include "engine/formats/tables/edge_table.h"
#include "engine/formats/tables/headings.h"
#include "engine/formats/tables/mixed_table.h"
#include "engine/formats/tables/separator.h"
#include "engine/formats/tables/vertex_table.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::size_t kRowsForColumns = 20'000;

// Adds the rows below the top to the graph. `Table` is an EdgeTable, a VertexTable or a
// MixedTable.
template <class Table>
class RowReader {
 public:
  RowReader(GraphFile& file, char separator, const Top& top, Table table)
      : file_(file),
        separator_(separator),
        table_(std::move(table)),
        records_(file.input, {.separator = separator}) {
    while (records_.next() && records_.line() < top.line) {
    }
    allow_hash_names(records_);
    if (!top.header.empty() && !top.starts_with_header) records_.forget_comments();
    if (!top.starts_with_header) add_row(records_, table_, file.sink);
    // An export has this header, and may have an edge with the same three names.
    const bool is_export =
        separator == '\t' && top.header == std::vector<std::string>{"source", "label", "target"};
    if (top.starts_with_header && !is_export && !std::ranges::all_of(top.header, is_number))
      header_ = top.header;
  }

  void read() {
    read_in_pieces(file_, {.read_until = [&](std::uint64_t stop) { return read_until(stop); },
                           .read_piece = [&](Piece& piece) { return read_piece(piece); }});
    if (repeated_headers_ > 0)
      file_.remarks.push_back("skipped " + counted(repeated_headers_, "repeat") + " of the header");
    if (const auto [count, first_line] = records_.doubtful_comments(); count > 0)
      file_.remarks.push_back("skipped " + counted(count, "comment") +
                              " in the shape of a row, from line " + std::to_string(first_line) +
                              "; quote a name that starts with #");
  }

 private:
  // Spreadsheets do not quote a name that starts with `#`, as TSV must.
  void allow_hash_names(RecordReader& records) const {
    if (separator_ != '\t' && separator_ != ' ') records.allow_hash_names();
  }

  // Files that were joined end to end have several.
  bool is_header(const RecordReader& records) const {
    return std::ranges::equal(header_, records.fields());
  }

  bool read_until(std::uint64_t stop) {
    while (records_.next()) {
      if (is_header(records_))
        ++repeated_headers_;
      else
        add_row(records_, table_, file_.sink);
      if (file_.input.position() < stop) continue;
      records_.finish_line_end();
      return true;
    }
    return false;
  }

  // What calls for a remark is left to read_until.
  bool read_piece(Piece& piece) const {
    Table table = table_;
    RecordReader records(piece.input, {.separator = separator_});
    allow_hash_names(records);
    while (records.next()) {
      if (is_header(records)) return false;
      add_row(records, table, piece.sink);
    }
    return records.doubtful_comments().count == 0;
  }

  static void add_row(const RecordReader& records, Table& table, GraphSink& sink) {
    if (records.filled() > table.width) [[unlikely]]
      records.fail("the row has " + counted(records.filled(), "field") + ", and the table " +
                   counted(table.width, "column") +
                   "; quote a name that holds the separator, or list all columns in --columns");
    if (records.filled() > 0) records.blaming_record([&] { table.add_row(records, sink); });
  }

  GraphFile& file_;
  char separator_;
  Table table_;
  RecordReader records_;
  std::vector<std::string> header_;
  std::uint64_t repeated_headers_ = 0;
};

// Drops comments that are so many that the sample would have few rows, or none.
void skip_long_preamble(TextInput& input) {
  constexpr std::size_t kLongest = 1 << 19;
  for (;;) {
    const std::string_view text = input.sample();
    std::size_t skipped = 0;  // up to the last comment, which may be the header
    for (std::string_view rest = text; !rest.empty();) {
      const std::size_t start = text.size() - rest.size();
      const std::string_view line = trimmed(take_line(rest));
      if (!line.empty() && line[0] != '#') break;
      skipped = start;
    }
    if (skipped < kLongest) return;
    input.consume(skipped);
  }
}

// Names may hold NUL, and an export, which has a header, must be read again.
void refuse_binary(TextInput& input, const Sample& sample, const ImportOptions& options) {
  const std::string_view text = input.sample();
  const std::size_t zero = text.find('\0');
  if (zero == text.npos) return;
  const std::uint64_t line = input.line() + count_line_ends(text.substr(0, zero));
  const std::optional<std::size_t> header = find_named_header(sample, options);
  if (!header || line <= sample.rows[*header].line) input.fail(line, kBinaryFile);
}

// A Neo4j header with no rows is lent to the files that follow, until one has a header of its own.
Top find_or_borrow_top(GraphFile& file, const Sample& sample) {
  std::vector<std::string>& lent = file.lent_header;
  if (sample.rows[0].fields.size() == lent.size() && !find_named_header(sample, file.options)) {
    file.remarks.emplace_back("took the header from the file before, which has no rows");
    return {.header = lent, .line = sample.rows[0].line, .data = sample.rows};
  }
  const auto find = file.lists_vertices && !file.in_archive ? find_top_of_vertices : find_top;
  Top top = find(sample, file.input.sample(), file.options);
  const auto is_start = [](const std::string& name) { return name.find(":START_ID") != name.npos; };
  const bool lends =
      top.data.empty() && (is_neo4j_nodes(top.header) || std::ranges::any_of(top.header, is_start));
  lent = lends ? top.header : std::vector<std::string>();
  return top;
}

}  // namespace

void read_table(GraphFile& file) {
  TextInput& input = file.input;
  skip_long_preamble(input);
  char separator = file.options.separator.value_or(take_separator_line(input));
  const Konect konect = konect_kind(input.sample());
  if (separator == 0) separator = konect != Konect::no ? ' ' : find_separator(file);
  Sample sample = take_sample(input.sample(), input.line(), separator, kRowsForColumns);
  sample.is_whole = sample.is_whole && input.has_ended();
  refuse_binary(input, sample, file.options);
  if (sample.rows.empty()) {
    // The sample ends at a malformed row, and before one that is longer than itself.
    RecordReader records(input, {.separator = separator});
    while (records.next())
      if (records.filled() > 0)
        records.fail(
            "the first row is too long to tell the table's columns; put a header above it");
    file.reading = "no rows";
    return;
  }

  std::uint64_t line = sample.rows[0].line;
  try {
    const Top top = find_or_borrow_top(file, sample);
    line = top.line;
    file.reading = separator_name(separator) + "-separated, " +
                   (top.header.empty() ? "no header; " : "with a header; ");
    if (top.titles > 0)
      file.remarks.push_back("skipped " + counted(top.titles, "line") + " above the table, from " +
                             excerpt(sample.rows[0][0]));
    if (is_apoc_export(top.header) && file.options.columns.empty())
      RowReader(file, separator, top, find_mixed_table(file, top.header)).read();
    else if ((file.lists_vertices && !file.in_archive) ||
             shows_vertices(file, top.header, separator))
      RowReader(file, separator, top, find_vertex_table(file, sample, top)).read();
    else
      RowReader(file, separator, top, find_edge_table(file, sample, top, konect)).read();
  } catch (const Malformed& fault) {
    input.fail(line, fault.what());
  }
}

}  // namespace waymark::formats
