// A table with a row for each edge: which column holds what, and how a row is added.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "engine/formats/graph_file.h"
#include "engine/formats/tables/header.h"
#include "engine/formats/tables/records.h"

namespace waymark::formats {

// Each thread needs a copy of its own.
struct EdgeTable {
  // Throws Malformed.
  void add_row(const RecordReader& records, GraphSink& sink);

  Columns columns;
  std::size_t needed = 0;  // a row with fewer fields is malformed
  std::size_t width = 0;   // and so is one with more
  std::string label;       // for rows that have none
  IdSpace source_space;
  IdSpace target_space;
  bool both_ways = false;
  std::optional<std::size_t> direction;  // the column that says so row by row
  bool refuses_nul = false;
};

// What a file of the KONECT collection says of its graph in its first line, as in `% sym positive`.
enum class Konect { no, directed, symmetric, bipartite };
Konect konect_kind(std::string_view text);

// Goes by the options, then the header's names, then the values. Where those leave a doubt, it
// throws Malformed and names the flag that settles it. It adds to the file's reading and remarks.
EdgeTable find_edge_table(GraphFile& file, const Sample& sample, const Top& top, Konect konect);

}  // namespace waymark::formats
