// A table with a row for each vertex. Each cell beside the vertex's ID becomes an edge to its text,
// which its column labels.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "engine/formats/graph_file.h"
#include "engine/formats/tables/header.h"
#include "engine/formats/tables/records.h"

namespace waymark::formats {

// Each thread needs a copy of its own.
struct VertexTable {
  struct Property {
    std::size_t column;
    std::string label;
    bool is_list;  // as Neo4j writes them, with semicolons
  };

  // Throws Malformed.
  void add_row(const RecordReader& records, GraphSink& sink);

  std::size_t id = 0;
  std::size_t width = 0;  // a row with more fields is malformed
  IdSpace space;
  std::vector<Property> properties;
};

// Whether a table is one of vertices, though the caller has not said so of this very file.
bool shows_vertices(const GraphFile& file, Names header);

// It adds to the file's reading and remarks, and may throw Malformed.
VertexTable find_vertex_table(GraphFile& file, const Sample& sample, const Top& top);

}  // namespace waymark::formats
