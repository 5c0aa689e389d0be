// The formats for programs, a line a row: TSV, CSV and JSON Lines. They hold one step of a path at
// a time.
#include <algorithm>

#include "engine/formats/output/fields.h"
#include "engine/formats/output/writers.h"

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
void write_path_field(Output& out, const Row& row, OutputFormat format) {
  std::string& text = out.text();
  std::string label, vertex, piece;
  const std::string_view source = as_word(row[0], vertex);
  const bool csv = format == OutputFormat::csv;
  const bool quoted = csv || needs_quotes(source, format);
  const auto put = [&](std::string_view part) {
    quoted ? append_doubling_quotes(text, part) : void(text += part);
  };
  if (quoted) text += '"';
  if (csv && (is_formula(source) || source.starts_with('-'))) text += '\'';
  put(source);
  for (const Step& step : row.path()) {
    piece.clear();
    append_step(piece, as_word(step.label, label), step.inverse, as_word(step.to, vertex));
    put(piece);
    out.pace();
  }
  if (quoted) text += '"';
}

void write_json_path(Output& out, const Row& row) {
  std::string& text = out.text();
  text += ",\"path\":[";
  std::string_view comma;
  for (const Step& step : row.path()) {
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

}  // namespace

std::uint64_t write_delimited(Output& out, Rows& rows, const PrintOptions& options) {
  std::string& text = out.text();
  const char separator = separator_of(options.format);
  const auto append_names = [&](const auto& names, std::size_t count) {
    for (std::size_t column = 0; column < count; ++column) {
      if (column > 0) text += separator;
      append_field(text, names[column], options.format);
    }
  };
  if (options.header) {
    const std::vector<std::string> titles = column_titles(rows, options);
    append_names(titles, titles.size());
    text += '\n';
  }
  const std::size_t columns = rows.columns().size();
  std::uint64_t count = 0;
  for (const Row& row : rows) {
    append_names(row, columns);
    if (options.lengths) (text += separator) += std::to_string(row.length());
    if (options.paths) {
      text += separator;
      write_path_field(out, row, options.format);
    }
    text += '\n';
    out.pace();
    ++count;
  }
  return count;
}

std::uint64_t write_json_lines(Output& out, Rows& rows, const PrintOptions& options) {
  // A variable that a head repeats has one value, and gets one member.
  const std::vector<std::string>& columns = rows.columns();
  std::vector<std::pair<std::size_t, std::string>> keys;
  for (std::size_t column = 0; column < columns.size(); ++column) {
    if (&*std::ranges::find(columns, columns[column]) != &columns[column]) continue;
    std::string& key = keys.emplace_back(column, keys.empty() ? "" : ",").second;
    append_json_string(key, columns[column]);
    key += ':';
  }
  std::string& text = out.text();
  std::uint64_t count = 0;
  for (const Row& row : rows) {
    text += '{';
    for (const auto& [column, key] : keys) append_json_string(text += key, row[column]);
    if (options.lengths) text.append(",\"length\":").append(std::to_string(row.length()));
    if (options.paths) write_json_path(out, row);
    text += "}\n";
    out.pace();
    ++count;
  }
  return count;
}

}  // namespace waymark::formats
