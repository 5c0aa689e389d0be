#include "engine/formats/tables/headings.h"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::size_t kLongestName = 200;

bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }

// `creationDate`, `Creation date` and `creation_date2` all give "creation" and "date".
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  char last = 0;
  for (const char c : name.substr(0, kLongestName)) {
    if (is_letter(c)) {
      if (!is_letter(last) || (is_capital(c) && !is_capital(last))) words.emplace_back();
      words.back() += lower_case({&c, 1});
    }
    last = c;
  }
  return words;
}

bool names_id(std::string_view name) {
  const std::vector<std::string> words = words_of(name);
  return !words.empty() && words.back() == "id";
}

// What comes before `.id`, or before the `.id.1` that pandas makes of a second such name.
std::string_view type_of(std::string_view name) {
  if (name.ends_with(".1")) name.remove_suffix(2);
  if (name.size() <= 3 || lower_case(name.substr(name.size() - 3)) != ".id") return {};
  name.remove_suffix(3);
  const bool is_word = is_letter(name[0]) && std::ranges::all_of(name, query::syntax::is_word_byte);
  return is_word ? name : std::string_view();
}

// The mark of `name:MARK(space)`.
std::string_view neo4j_mark(std::string_view name) {
  name = name.substr(0, name.find_first_of("({"));
  const std::size_t colon = name.rfind(':');
  return colon == name.npos ? std::string_view() : name.substr(colon + 1);
}

std::optional<Columns> only_two(Names names, bool (*has_form)(std::string_view)) {
  std::vector<std::size_t> found;
  for (std::size_t column = 0; column < names.size(); ++column)
    if (has_form(names[column])) found.push_back(column);
  if (found.size() != 2) return std::nullopt;
  return Columns{.source = found[0], .target = found[1]};
}

}  // namespace

std::string space_of(std::string_view name) {
  if (is_among(lower_case(neo4j_mark(name)), " id start_id end_id ")) {
    const std::size_t open = name.substr(0, name.find('{')).find('(');
    if (open == name.npos) return {};
    return std::string(trimmed(name.substr(open + 1, name.find(')', open) - open - 1)));
  }
  std::string_view type = type_of(name);
  while (!type.empty() && is_digit(type.back())) type.remove_suffix(1);
  // `source.id` names a role, and `n.id` the variable of a query.
  return type.size() < 2 || is_column_name(type) ? std::string() : std::string(type);
}

bool is_typed_id(std::string_view name) { return !type_of(name).empty(); }

bool is_neo4j_nodes(Names names) {
  return std::ranges::count(names, "ID", neo4j_mark) > 0 && !is_header(names);
}

bool is_apoc_export(Names names) {
  return std::ranges::all_of(
      std::array{"_id", "_labels", "_start", "_end", "_type"},
      [&](const char* name) { return apoc_column(names, name) < names.size(); });
}

std::size_t apoc_column(Names names, std::string_view name) {
  const auto untyped = [](std::string_view one) {
    return lower_case(one.substr(0, one.find(':')));
  };
  return static_cast<std::size_t>(std::ranges::find(names, name, untyped) - names.begin());
}

std::string kind_of_id(std::string_view name) {
  if (!names_id(name) || name.size() > kLongestName) return {};
  name = name.substr(0, lower_case(name).rfind("id"));
  while (!name.empty() && !is_letter(name.back())) name.remove_suffix(1);
  return std::string(name);
}

std::optional<std::size_t> id_column(Names names) {
  auto found =
      std::ranges::find(names, "id", [](auto& name) { return lower_case(neo4j_mark(name)); });
  if (found == names.end())
    found = std::ranges::find_if(
        names, [](auto& name) { return is_among(lower_case(name), " id ~id _id "); });
  if (found == names.end()) return std::nullopt;
  return static_cast<std::size_t>(found - names.begin());
}

bool names_measure(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return is_among(word,
                    " weight weights score rating count cost distance length capacity confidence "
                    "probability similarity strength frequency sign time timestamp date year ");
  });
}

bool names_row_number(std::string_view name) {
  return name.empty() || name == "Unnamed: 0" ||
         is_among(lower_case(name), " id ~id index idx row # ");
}

bool is_heading(std::string_view name) {
  if (is_column_name(name) || names_measure(name) || names_id(name)) return true;
  const std::vector<std::string> words = words_of(name);
  // `user_17` is a vertex.
  if (words.empty() || name.find_first_of("03456789") != name.npos) return false;
  return std::ranges::all_of(words, [&](const std::string& word) {
    return (words.size() > 1 && is_among(word, " a b ")) ||
           is_among(word,
                    " node vertex entity name value attribute parent child user item person friend "
                    "follower followee sender receiver recipient origin author paper citing cited "
                    "gene protein drug disease interactor actor movie product customer index "
                    "employee manager package dependency caller callee predator prey regulator "
                    "student course team player artist album character company owner country "
                    "city capital kind role tie category tag term concept word neighbor neighbour "
                    "successor predecessor ");
  });
}

bool is_successor(std::string_view first, std::string_view second) {
  if (first.size() != second.size() || first.size() < 2) return false;
  const auto [a, b] = std::ranges::mismatch(first, second);
  if (a == first.end() || *b != *a + 1 || !std::equal(a + 1, first.end(), b + 1)) return false;
  const bool ends_word = a + 1 == first.end() || !is_letter(a[1]);
  return a != first.begin() && ends_word &&
         (is_digit(*a) || !is_letter(a[-1]) || (is_capital(*a) && !is_capital(a[-1])));
}

std::optional<Columns> columns_with_roles(Names names) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kRoles{
      {{"source", "target"},
       {"from", "to"},
       {"src", "dst"},
       {"src", "dest"},
       {"start", "end"},
       {"origin", "destination"},
       {"source", "destination"}}};
  std::map<std::vector<std::string>, std::size_t> columns;
  for (std::size_t column = 0; column < names.size(); ++column)
    if (!names_measure(names[column])) columns.emplace(words_of(names[column]), column);
  for (std::size_t source = 0; source < names.size(); ++source) {
    for (const auto& [from, to] : kRoles) {
      std::vector<std::string> words = words_of(names[source]);
      const auto role = std::ranges::find(words, from);
      if (role == words.end()) continue;
      *role = to;
      if (const auto target = columns.find(words); target != columns.end())
        return Columns{.source = source, .target = target->second};
    }
  }
  return std::nullopt;
}

std::optional<Columns> paired_columns(Names names) {
  if (const auto named = columns_with_roles(names)) return named;
  if (const auto typed = only_two(names, is_typed_id)) return typed;
  const auto successor = [&](std::size_t column) {
    constexpr std::size_t kFurthest = 8;
    std::size_t next = column + 1;
    while (next < names.size() && next <= column + kFurthest &&
           !is_successor(names[column], names[next]))
      ++next;
    return next < names.size() && next <= column + kFurthest ? std::optional(next) : std::nullopt;
  };
  const auto ids = only_two(names, names_id);
  for (std::size_t column = 0; column < names.size() && (!ids || column <= ids->source); ++column) {
    const auto second = successor(column);
    if (!second) continue;
    // `col1`, `col2` and `col3` are no pair, and `address1` may be a detail of the first column.
    if (successor(*second) || (column > 0 && !names_id(names[0]) && !names_row_number(names[0]) &&
                               !is_column_name(names[0])))
      break;
    return Columns{.source = column, .target = *second};
  }
  return ids;
}

}  // namespace waymark::formats
