// A table with a row for each vertex. Each cell beside the vertex's ID becomes an edge to its text,
// which its column labels.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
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
    char list_mark = 0;  // what stands between its values, if it may have several
  };

  // Throws Malformed.
  void add_row(const RecordReader& records, GraphSink& sink);

  std::size_t id = 0;
  std::size_t width = 0;  // a row with more fields is malformed
  IdSpace space;
  std::vector<Property> properties;
};

// Neo4j writes a column's type after its name, as in `born:int` and `tags:string[]`. Nothing for
// one that is to be ignored.
std::optional<VertexTable::Property> neo4j_property(std::size_t column, std::string_view name);

// Whether a table is one of vertices, though the caller has not said so of this very file.
bool shows_vertices(const GraphFile& file, Names header, char separator);

// It adds to the file's reading and remarks, and may throw Malformed.
VertexTable find_vertex_table(GraphFile& file, const Sample& sample, const Top& top);

}  // namespace waymark::formats
