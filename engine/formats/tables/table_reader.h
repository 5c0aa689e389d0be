// Reads a table of edges or of vertices, on all threads: TSV, CSV, or a list with spaces between
// the fields. How it is laid out is judged from the options and from its first rows.
#pragma once

#include "engine/formats/graph_file.h"

namespace waymark::formats {

// The file's format is tsv, csv or txt: what the options or else its name say.
void read_table(GraphFile& file);

}  // namespace waymark::formats
