// Reads N-Triples, N-Quads, Turtle and TriG, on all threads.
#pragma once

#include <string_view>

#include "engine/formats/graph_file.h"

namespace waymark::formats {

// Whether this start of a file has a statement with four terms, and nothing that only Turtle has
// before it.
bool starts_as_quads(std::string_view text);

// Whether it starts with a whole statement of Turtle or TriG.
bool starts_as_turtle(std::string_view text);

void read_turtle(GraphFile& file);

}  // namespace waymark::formats
