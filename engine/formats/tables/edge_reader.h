// Reads the `.edge` files of path index benchmarks: a line with the numbers of vertices, edges and
// labels, then a line `source target label` for each edge, all numbered from 0.
#pragma once

#include <waymark/formats.h>

#include "engine/formats/graph_sink.h"
#include "engine/formats/text/text_input.h"

namespace waymark::formats {

// Whether the first line's numbers are true of the lines that follow. Consumes nothing. Throws
// Fault::invalid_input if all but the number of edges are.
bool looks_like_edge_file(TextInput& input);

ImportSummary::File read_edge_file(TextInput& input, GraphSink& sink);

}  // namespace waymark::formats
