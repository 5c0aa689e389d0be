#include "engine/formats/tables/ldbc.h"

#include <algorithm>

#include "engine/formats/recognise.h"
#include "engine/formats/tables/headings.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// The newer generator's edges name a kind of place or organisation, and its vertices do not.
std::string space_of_column(std::string_view column, const std::string& kind) {
  if (!space_of(column).empty()) return kind;
  if (is_among(kind, " City Country Continent ")) return "Place";
  return is_among(kind, " Company University ") ? "Organisation" : kind;
}

}  // namespace

TableName table_name(const std::filesystem::path& file) {
  const std::string whole = bare_name(file);
  std::string name = whole;
  for (std::size_t mark = 0;
       (mark = name.rfind('_')) != name.npos && whole_number(name.substr(mark + 1));)
    name.resize(mark);
  if (name == "part" || name.starts_with("part-")) return {file.parent_path().filename(), true};
  return {name, name != whole};
}

std::string ldbc_space(const TableName& name) {
  std::string space = name.text;
  if (!name.is_part || space.empty() || !std::ranges::all_of(space, is_letter)) return {};
  if (space[0] >= 'a') space[0] = static_cast<char>(space[0] - 'a' + 'A');
  return space == "Tagclass" ? "TagClass" : space;
}

std::optional<LdbcEdges> ldbc_edges(const TableName& name, std::string_view source_column,
                                    std::string_view target_column) {
  const auto kind_of = [&](std::string_view column) {
    const std::string stated = space_of(column);
    return stated.empty() && name.is_part ? kind_of_id(column) : stated;
  };
  const std::string from = kind_of(source_column);
  const std::string to = kind_of(target_column);
  const std::string lower = lower_case(name.text);
  const std::size_t around = from.size() + to.size() + 2;
  if (from.empty() || to.empty() || lower.size() <= around || !is_utf8(name.text) ||
      !lower.starts_with(lower_case(from) + '_') || !lower.ends_with('_' + lower_case(to)))
    return std::nullopt;
  return LdbcEdges{space_of_column(source_column, from),
                   name.text.substr(from.size() + 1, lower.size() - around),
                   space_of_column(target_column, to)};
}

}  // namespace waymark::formats
