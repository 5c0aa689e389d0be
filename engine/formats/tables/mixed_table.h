// The one table in which Neo4j's APOC exports a graph. A row with a `_start` is an edge. Any other
// is a vertex, with its properties.
#pragma once

#include <cstddef>

#include "engine/formats/tables/edge_table.h"
#include "engine/formats/tables/vertex_table.h"

namespace waymark::formats {

// Each thread needs a copy of its own.
struct MixedTable {
  // Throws Malformed.
  void add_row(const RecordReader& records, GraphSink& sink);

  std::size_t width = 0;  // a row with more fields is malformed
  VertexTable vertices;
  EdgeTable edges;
};

// For a header of which is_apoc_export holds. It adds to the file's reading and remarks.
MixedTable find_mixed_table(GraphFile& file, Names header);

}  // namespace waymark::formats
