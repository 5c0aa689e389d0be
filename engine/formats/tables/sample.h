// The first rows of a table, split at one separator: the evidence for how to read the whole.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace waymark::formats {

inline constexpr std::size_t kEdgeWidth = 3;  // a source, a label and a target

struct SampleRow {
  std::vector<std::string> fields;
  std::size_t filled = 0;  // the number of fields up to the last that is not empty
  std::uint64_t line = 0;
  bool before_gap = false;  // whether an empty row follows

  // Empty past the row's end.
  std::string_view operator[](std::size_t column) const {
    return column < fields.size() ? std::string_view(fields[column]) : std::string_view();
  }
};

using SampleRows = std::span<const SampleRow>;

struct Sample {
  char separator = '\t';
  std::vector<SampleRow> rows;   // neither empty nor comments; as far as the text is well-formed
  std::size_t width = 0;         // the most common number of filled fields, of two or more
  std::size_t regular_rows = 0;  // those that have it
  bool is_whole = false;         // whether these are all the rows of the text
};

// `text` starts on line `first_line`.
Sample take_sample(std::string_view text, std::uint64_t first_line, char separator,
                   std::size_t max_rows);

}  // namespace waymark::formats
