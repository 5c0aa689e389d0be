// Works out how a table is laid out, from the caller's options and the table's first rows.
#pragma once

#include <waymark/formats.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/formats/tables/columns.h"
#include "engine/formats/text/text_input.h"

namespace waymark::formats {

struct Layout {
  char separator = '\t';
  bool has_header = false;
  std::uint64_t top_line = 1;  // of the header, or else of the first row; above it are titles
  Columns columns{};
  std::size_t width = 0;  // a row with more fields is malformed
  std::string reading{};
  std::vector<std::string> remarks{};
};

// Consumes only a `sep=` line. Where the table is ambiguous, the error names the flag that settles
// it. A table with no rows has the default layout.
Layout find_layout(TextInput& input, InputFormat format, const ImportOptions& options);

}  // namespace waymark::formats
