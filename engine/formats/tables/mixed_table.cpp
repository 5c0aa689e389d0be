#include "engine/formats/tables/mixed_table.h"

#include <algorithm>

#include "engine/formats/tables/headings.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {

MixedTable find_mixed_table(GraphFile& file, Names header) {
  const auto column = [&](const char* name) { return apoc_column(header, name); };
  const Columns ends{
      .source = column("_start"), .label = column("_type"), .target = column("_end")};
  MixedTable table;
  table.width = header.size();
  table.edges.columns = ends;
  table.edges.needed = 1 + std::max({ends.source, column("_type"), ends.target});
  table.edges.label = file.options.label.value_or("");
  table.vertices.id = column("_id");
  table.vertices.properties.push_back({column("_labels"), "LABEL", ':'});
  for (std::size_t at = 0; at < header.size(); ++at) {
    const auto property = neo4j_property(at, header[at]);
    if (property && !property->label.empty() && at != column("_id") && at != column("_labels"))
      table.vertices.properties.push_back(*property);
  }

  file.reading += "vertices named by '_id', and edges from '_start' by '_type' to '_end'";
  if (table.edges.needed < table.width)
    file.remarks.push_back("ignored the edges' " +
                           counted(table.width - table.edges.needed, "further column"));
  return table;
}

void MixedTable::add_row(const RecordReader& records, GraphSink& sink) {
  const bool is_edge =
      records.filled() > edges.columns.source && !records.fields()[edges.columns.source].empty();
  is_edge ? edges.add_row(records, sink) : vertices.add_row(records, sink);
}

}  // namespace waymark::formats
