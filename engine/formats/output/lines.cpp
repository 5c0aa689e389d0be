// The formats for programs, a line a row: TSV, CSV and JSON Lines. They hold one step of a path at
// a time.
#include <algorithm>
#include <charconv>

#include "engine/formats/output/fields.h"
#include "engine/formats/output/line_builder.h"
#include "engine/formats/output/writers.h"
#include "storage/support/failure.h"

namespace waymark::formats {
namespace {

// Spaces divide the text of a path. A name that would blur that is written as a JSON string.
std::string_view as_word(std::string_view name, std::string& scratch) {
  const auto is_blank = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
  if (!name.starts_with('"') && std::ranges::none_of(name, is_blank)) return name;
  scratch.clear();
  append_json_string(scratch, name);
  return scratch;
}

// The field is written before its end is known. In TSV only its start can call for quotes.
void write_path_field(Output& out, const Block& block, std::size_t row, OutputFormat format) {
  std::string& text = out.text();
  std::string label, vertex, piece;
  const std::string_view source = as_word(block.names(0)[block.codes(0)[row]], vertex);
  const bool csv = format == OutputFormat::csv;
  const bool quoted = csv || needs_quotes(source, format);
  const auto put = [&](std::string_view part) {
    quoted ? append_doubling_quotes(text, part) : void(text += part);
  };
  text += separator_of(format);
  if (quoted) text += '"';
  if (csv && (is_formula(source) || source.starts_with('-'))) text += '\'';
  put(source);
  for (const Step& step : block.path(row)) {
    piece.clear();
    append_step(piece, as_word(step.label, label), step.inverse, as_word(step.to, vertex));
    put(piece);
    out.pace();
  }
  if (quoted) text += '"';
}

void write_json_path(Output& out, const Block& block, std::size_t row) {
  std::string& text = out.text();
  text += ",\"path\":[";
  std::string_view comma;
  for (const Step& step : block.path(row)) {
    text.append(comma).append("{\"label\":");
    append_json_string(text, step.label);
    text += step.inverse ? ",\"inverse\":true,\"to\":" : ",\"inverse\":false,\"to\":";
    append_json_string(text, step.to);
    text += '}';
    comma = ",";
    out.pace();
  }
  text += ']';
}

// What comes after the cells of a line.
struct Layout {
  std::string_view before_length;
  std::string_view end;
};

char* put(char* out, std::string_view text) {
  for (const char c : text) *out++ = c;
  return out;
}

template <class WritePath>
std::uint64_t write_lines(Output& out, Rows& rows, const PrintOptions& options, LineBuilder& cells,
                          const Layout layout, const WritePath& write_path) {
  constexpr std::size_t kPieceBytes = 16 << 10;  // within the processor's nearest cache
  constexpr std::size_t kLayoutBytes = 64;       // with the digits of a length
  const bool with_lengths = options.lengths;
  const bool with_paths = options.paths;
  if (with_lengths && !rows.has_lengths())
    throw Failure(Fault::invalid_argument,
                  "the rows have no lengths; query with .lengths or .paths");

  if (!with_lengths) cells.add_text(layout.end);
  std::string piece;
  std::uint64_t count = 0;
  while (const Block* block = rows.next_block()) {
    cells.start(*block);
    piece.resize(std::max(piece.size(), kPieceBytes + cells.room() + kLayoutBytes));
    char* const start = piece.data();
    char* end = start;
    const auto hand_over = [&] {
      out.text().append(start, static_cast<std::size_t>(end - start));
      end = start;
      out.pace();
    };
    const std::span<const std::uint64_t> lengths = block->lengths();
    for (std::size_t row = 0; row < block->size();) {
      cells.write(row, with_lengths ? row + 1 : block->size(), end, start + kPieceBytes);
      if (with_lengths) {
        end = put(end, layout.before_length);
        end = std::to_chars(end, start + piece.size(), lengths[row - 1]).ptr;
        if (with_paths) {
          hand_over();
          write_path(*block, row - 1);
        }
        end = put(end, layout.end);
      }
      if (end >= start + kPieceBytes) hand_over();
    }
    hand_over();
    count += block->size();
    if (cells.is_wasteful()) rows.forget_names();
  }
  return count;
}

}  // namespace

std::uint64_t write_delimited(Output& out, Rows& rows, const PrintOptions& options) {
  const OutputFormat format = options.format;
  const char separator = separator_of(format);
  const auto before = [&](std::size_t column) {
    return std::string(column > 0 ? 1 : 0, separator);
  };
  if (options.header) {
    const std::vector<std::string> titles = column_titles(rows, options);
    for (std::size_t column = 0; column < titles.size(); ++column)
      append_field(out.text() += before(column), titles[column], format);
    out.text() += '\n';
  }
  LineBuilder cells;
  for (std::size_t column = 0; column < rows.columns().size(); ++column)
    cells.add_cell(column, before(column), format);
  return write_lines(
      out, rows, options, cells, {{&separator, 1}, "\n"},
      [&](const Block& block, std::size_t row) { write_path_field(out, block, row, format); });
}

std::uint64_t write_json_lines(Output& out, Rows& rows, const PrintOptions& options) {
  const std::vector<std::string>& columns = rows.columns();
  LineBuilder cells;
  if (columns.empty()) cells.add_text("{");
  for (std::size_t column = 0; column < columns.size(); ++column) {
    // A variable that a head repeats has one value, and gets one member.
    if (&*std::ranges::find(columns, columns[column]) != &columns[column]) continue;
    std::string key = column == 0 ? "{" : ",";
    append_json_string(key, columns[column]);
    // A count goes without quotes, as in a table.
    cells.add_cell(column, key + ':',
                   rows.is_count(column) ? OutputFormat::tsv : OutputFormat::jsonl);
  }
  return write_lines(
      out, rows, options, cells, {",\"length\":", "}\n"},
      [&](const Block& block, std::size_t row) { write_json_path(out, block, row); });
}

}  // namespace waymark::formats
