// Reads the formats that count their vertices in a first line, and then list edges by number.
#pragma once

#include <string_view>

#include "engine/formats/graph_file.h"

namespace waymark::formats {

// The `.edge` files of path index benchmarks: a line with the numbers of vertices, edges and
// labels, then a line `source target label` for each edge, all numbered from 0.
void read_edge_file(GraphFile& file);
// Whether the first line's numbers are true of the lines that follow. Consumes nothing. Throws
// Fault::invalid_input if all but the number of edges are.
bool looks_like_edge_file(TextInput& input);

// Matrix Market (Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats"). Each entry is
// an edge from its row to its column, both numbered from 1.
void read_matrix_market(GraphFile& file);
bool is_matrix_market(std::string_view first_line);

}  // namespace waymark::formats
