// Works out what stands between the fields of a table.
#pragma once

#include <string>

#include "engine/formats/graph_file.h"
#include "engine/formats/tables/sample.h"

namespace waymark::formats {

// The separator that shows a header, or else the one that splits the first rows best. Consumes
// nothing, and fails if two fit equally well.
char find_separator(const GraphFile& file);

// Whether in most rows the separator cuts a name in brackets apart, as a comma does `(0, 1)`.
bool splits_brackets(const Sample& sample);

// For a person, as in "comma".
std::string separator_name(char separator);

}  // namespace waymark::formats
