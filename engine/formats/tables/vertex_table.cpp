#include "engine/formats/tables/vertex_table.h"

#include <algorithm>
#include <optional>

#include "engine/formats/tables/headings.h"
#include "engine/formats/tables/ldbc.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// LDBC states a space only in the headers of its edges, which may come in a later import.
std::string space_in_name(const GraphFile& file, char separator) {
  const TableName name = table_name(file.path);
  return file.spaces.find(name.text).value_or(separator == '|' ? ldbc_space(name) : "");
}

}  // namespace

std::optional<VertexTable::Property> neo4j_property(std::size_t column, std::string_view name) {
  const std::string_view head = name.substr(0, name.find_first_of("({"));
  const std::size_t colon = head.rfind(':');
  std::string type = colon == head.npos ? "" : lower_case(head.substr(colon + 1));
  if (type == "ignore") return std::nullopt;
  if (type == "label") return {{column, "LABEL", ';'}};
  const bool is_list = type.ends_with("[]");
  if (is_list) type.resize(type.size() - 2);
  const bool is_type = is_among(type,
                                " int long float double boolean byte short char string point date "
                                "localtime time localdatetime datetime duration id ");
  return {{column, std::string(is_type ? name.substr(0, colon) : name),
           is_type && is_list ? ';' : '\0'}};
}

bool shows_vertices(const GraphFile& file, Names header, char separator) {
  if (!file.options.columns.empty() && !file.lists_vertices) return false;
  if (is_neo4j_nodes(header)) return true;
  if (header.empty() || is_header(header)) return false;
  // LDBC has a table of its own for a property with several values, as in `Person.id|email`.
  const auto typed = std::ranges::count_if(header, is_typed_id);
  if (file.among_several && typed == 1 && is_typed_id(header[0]) && !file.options.label)
    return true;
  if (typed > 0) return false;
  if (file.in_archive && file.lists_vertices) return true;
  if (!file.among_several || !id_column(header)) return false;
  const TableName name = table_name(file.path);
  if (separator == '|' && !ldbc_space(name).empty()) return true;
  return (file.in_archive || name.is_part) && !paired_columns(header);
}

VertexTable find_vertex_table(GraphFile& file, const Sample& sample, const Top& top) {
  const Names header = top.header;
  VertexTable table;
  table.width = header.empty() ? 1 : table_width(sample, top);
  if (header.empty() && sample.width > 1)
    throw Malformed(
        "a table of vertices needs a header, whose names label the edges; if this row is one, pass "
        "--header");
  table.id = id_column(header).value_or(0);
  std::string space = header.empty() ? "" : space_of(header[table.id]);
  if (space.empty()) space = space_in_name(file, sample.separator);
  table.space = file.spaces.open(space, file.input.name());

  const bool is_neo4j = is_neo4j_nodes(header);
  std::string ignored;
  for (std::size_t column = 0; column < std::min(table.width, header.size()); ++column) {
    if (column == table.id) continue;
    const auto property = is_neo4j ? neo4j_property(column, header[column])
                                   : VertexTable::Property{column, header[column]};
    if (property && !property->label.empty())
      table.properties.push_back(*property);
    else
      ignored += (ignored.empty() ? "" : ", ") + column_title(header, column);
  }

  file.reading += "vertices named by " + column_title(header, table.id) +
                  (space.empty() ? "" : " in the ID space " + excerpt(space)) + ", with " +
                  counted(table.properties.size(), "further column");
  if (space.empty() && file.options.id_spaces == IdSpaces::prefix)
    file.remarks.emplace_back(
        "the table states no ID space, so its names got no prefix; for one, call its ID column "
        "Type.id");
  if (!ignored.empty()) file.remarks.push_back("ignored " + ignored);
  return table;
}

void VertexTable::add_row(const RecordReader& records, GraphSink& sink) {
  const auto fields = records.fields();
  if (records.holds_nul()) throw Malformed(kBinaryFile);
  const Name vertex = space(id < fields.size() ? fields[id] : std::string_view());
  check_name(vertex.text, "ID");
  sink.add_vertex(vertex);
  for (const auto& [column, label, mark] : properties) {
    if (column >= fields.size()) continue;
    for (std::string_view rest = fields[column]; !rest.empty();) {
      const bool is_list = mark != 0;
      const std::string_view value = is_list ? rest.substr(0, rest.find(mark)) : rest;
      rest.remove_prefix(std::min(rest.size(), value.size() + 1));
      if (const std::string_view text = is_list ? trimmed(value) : value; !text.empty())
        sink.add_property(vertex, label, {text});
    }
  }
}

}  // namespace waymark::formats
