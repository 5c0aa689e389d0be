// What LDBC's exports say in the names of their files and folders, and not in their headers.
//
// The older generator writes `person_0_0.csv` and `person_knows_person_0_0.csv`, with columns such
// as `Person.id`. The newer writes `Person/part-0.csv` and `Person_knows_Person/part-0.csv`, with
// columns such as `Person1Id`.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace waymark::formats {

// The name of the table that a file holds, in whole or in part.
struct TableName {
  std::string text;
  bool is_part;
};
TableName table_name(const std::filesystem::path& file);

// The ID space of a table of vertices, or nothing if its name is not as LDBC's are.
std::string ldbc_space(const TableName& name);

struct LdbcEdges {
  std::string source_space;
  std::string label;
  std::string target_space;
};
// Nothing unless the table's name agrees with those of the columns that hold its ends.
std::optional<LdbcEdges> ldbc_edges(const TableName& name, std::string_view source_column,
                                    std::string_view target_column);

}  // namespace waymark::formats
