// Tells where a table's data starts, and whether a header stands above it.
#pragma once

#include <waymark/formats.h>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formats/tables/columns.h"

namespace waymark::formats {

struct Top {
  std::size_t titles = 0;             // the rows that are skipped
  std::vector<std::string> header{};  // empty if there is none
  std::uint64_t line = 0;             // of the header if that is a row, or else of the first data
  bool starts_with_header = false;    // whether that line is the header
  SampleRows data{};
};

// The row that is a header by its names alone: the first but for titles, which are short or set off
// by an empty row.
std::optional<std::size_t> find_named_header(const Sample& sample, const ImportOptions& options);

// Also knows a header by its form, and in a comment of `text`, from which the sample is. Throws
// Malformed if the first row may as well be one as not. The sample has rows.
Top find_top(const Sample& sample, std::string_view text, const ImportOptions& options);

// The same for a table of vertices, which needs a header unless it has only one column.
Top find_top_of_vertices(const Sample& sample, std::string_view text, const ImportOptions& options);

// The number of columns. One with no name counts if it has values.
std::size_t table_width(const Sample& sample, const Top& top);
// For a person: a column's name in quotes, or else its number.
std::string column_title(Names header, std::size_t column);

// Such a row is an edge with spaces for its separator, and never a title.
bool is_spaced_numbers(const SampleRow& row);

}  // namespace waymark::formats
