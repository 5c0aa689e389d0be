#include "engine/formats/tables/columns.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "engine/formats/text/source.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

enum class Role { source, label, target };

// Of two columns that could have a role, the one with the lower rank has it.
struct Claim {
  Role role;
  int rank;
};

struct UsualNames {
  Claim claim;
  std::string_view names;
};

constexpr std::array<UsualNames, 7> kUsualNames{{
    {{Role::source, 1}, " source "},
    {{Role::source, 2}, " from subject src start head node1 startid "},
    {{Role::target, 1}, " target "},
    {{Role::target, 2}, " to object dst dest destination tgt end tail node2 endid "},
    {{Role::label, 1}, " label edgelabel "},
    {{Role::label, 2},
     " relation predicate relationship rel interaction edgetype reltype relationtype "
     "relationshiptype "},
    {{Role::label, 3}, " type edge property "},
}};

// "Source Node", "source_id" and "SOURCE" all give "source".
std::string stem(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters,
                [](char c) { return c == ' ' || c == '_' || c == '-' || c == '~' || c == '.'; });
  for (const std::string_view suffix : {"id", "name", "node", "vertex"})
    if (letters.size() > suffix.size() && letters.ends_with(suffix))
      letters.resize(letters.size() - suffix.size());
  return letters;
}

// Neo4j marks a column's role after a colon, as in `person:START_ID(People)`.
std::optional<Claim> neo4j_claim(std::string_view name) {
  name = name.substr(0, name.find('('));
  const std::size_t colon = name.rfind(':');
  if (colon == name.npos) return std::nullopt;
  const std::string mark = lower_case(name.substr(colon + 1));
  if (mark == "start_id") return Claim{Role::source, 0};
  if (mark == "end_id") return Claim{Role::target, 0};
  if (mark == "type" && colon == 0) return Claim{Role::label, 0};
  return std::nullopt;
}

std::optional<Claim> claim_of(std::string_view name) {
  constexpr std::size_t kLongestName = 200;
  if (name.empty() || name.size() > kLongestName) return std::nullopt;
  if (name[0] == '#') name.remove_prefix(1);
  if (const auto claim = neo4j_claim(name)) return claim;
  const std::string word = stem(name);
  const int demotion = word == lower_case(name) ? 0 : 1;
  for (const auto& [claim, names] : kUsualNames)
    if (is_among(word, names)) return Claim{claim.role, 2 * claim.rank + demotion};
  return std::nullopt;
}

// The columns that could have a role, each after its rank, best first.
std::vector<std::pair<int, std::size_t>> candidates(Names names, Role role) {
  std::vector<std::pair<int, std::size_t>> found;
  for (std::size_t column = 0; column < names.size(); ++column)
    if (const auto claim = claim_of(names[column]); claim && claim->role == role)
      found.emplace_back(claim->rank, column);
  std::ranges::sort(found);
  return found;
}

std::size_t best(const std::vector<std::pair<int, std::size_t>>& found, Names names,
                 std::string_view role) {
  if (found.size() > 1 && found[0].first == found[1].first)
    throw Malformed("both " + excerpt(names[found[0].second]) + " and " +
                    excerpt(names[found[1].second]) + " could be the " + std::string(role) +
                    " column; say which with --columns");
  return found[0].second;
}

bool holds_directions(SampleRows data, std::size_t column) {
  return !data.empty() && std::ranges::all_of(data, [&](const SampleRow& row) {
    return is_among(lower_case(row[column]), " directed undirected mixed ");
  });
}

bool is_empty(SampleRows data, std::size_t column) {
  return std::ranges::all_of(data, [&](const SampleRow& row) { return row[column].empty(); });
}

}  // namespace

bool is_header(Names names) {
  return !candidates(names, Role::source).empty() && !candidates(names, Role::target).empty();
}

bool is_column_name(std::string_view name) { return claim_of(name).has_value(); }

bool names_target(std::string_view name) {
  const std::optional<Claim> claim = claim_of(name);
  return claim && claim->role == Role::target;
}

Columns columns_of_header(Names names, SampleRows data) {
  Columns columns{.source = best(candidates(names, Role::source), names, "source"),
                  .target = best(candidates(names, Role::target), names, "target")};
  columns.label = label_column(names, data);
  return columns;
}

std::optional<std::size_t> direction_column(Names names, SampleRows data) {
  for (std::size_t column = 0; column < names.size(); ++column)
    if (stem(names[column]) == "type" && holds_directions(data, column)) return column;
  return std::nullopt;
}

std::optional<std::size_t> label_column(Names names, SampleRows data) {
  auto labels = candidates(names, Role::label);
  const auto directions = direction_column(names, data);
  std::erase_if(labels, [&](const auto& candidate) { return candidate.second == directions; });
  const auto has = [&](const char* word) { return std::ranges::count(names, word, stem) > 0; };
  if (has("subject") && has("object") && has("predicate"))
    std::erase_if(labels, [&](const auto& one) { return stem(names[one.second]) != "predicate"; });
  if (labels.size() > 1 && is_empty(data, labels[0].second) && !is_empty(data, labels[1].second))
    labels.erase(labels.begin());
  if (labels.empty()) return std::nullopt;
  return best(labels, names, "label");
}

std::optional<int> label_rank(std::string_view name) {
  const std::optional<Claim> claim = claim_of(name);
  return claim && claim->role == Role::label ? std::optional(claim->rank) : std::nullopt;
}

bool contradicts(Names roles, Names header) {
  for (std::size_t column = 0; column < std::min(roles.size(), header.size()); ++column) {
    const auto given = claim_of(roles[column]);
    const auto own = claim_of(header[column]);
    if (given && own && given->role != own->role) return true;
  }
  return false;
}

std::optional<Columns> columns_named(Names wanted, Names header) {
  if (wanted.size() != 2 && wanted.size() != 3) return std::nullopt;
  std::vector<std::size_t> found;
  for (const std::string& name : wanted) {
    auto at = std::ranges::find(header, name);
    if (at == header.end()) at = std::ranges::find(header, lower_case(name), lower_case);
    if (at == header.end()) return std::nullopt;
    found.push_back(static_cast<std::size_t>(at - header.begin()));
  }
  if (found.size() == 2) return Columns{.source = found[0], .target = found[1]};
  return Columns{.source = found[0], .label = found[1], .target = found[2]};
}

}  // namespace waymark::formats
