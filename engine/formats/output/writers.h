// One function for each way to write an answer. Each returns the number of rows that it has.
#pragma once

#include <waymark/formats.h>

#include <cstdint>

#include "engine/formats/output/output.h"

namespace waymark::formats {

// In `options`, paths imply lengths.
std::uint64_t write_delimited(Output& out, Rows& rows, const PrintOptions& options);
std::uint64_t write_json_lines(Output& out, Rows& rows, const PrintOptions& options);
std::uint64_t write_table(Output& out, Rows& rows, const PrintOptions& options);
std::uint64_t write_drawing(Output& out, Rows& rows, const PrintOptions& options);

// The answer's columns, then `length` and `path` if asked for.
std::vector<std::string> column_titles(const Rows& rows, const PrintOptions& options);

}  // namespace waymark::formats
