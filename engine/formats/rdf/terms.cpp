#include "engine/formats/rdf/terms.h"

#include <algorithm>

#include "engine/formats/rdf/iri.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

bool is_iri(std::string_view name) {
  return name.size() > 2 && name.front() == '<' && name.back() == '>' &&
         is_absolute_iri(name.substr(1, name.size() - 2));
}

bool is_local_name(std::string_view text) {
  if (text.empty() || text.back() == '.') return false;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    if (bytes == 0 || (code != '.' && !is_name_character(code))) return false;
    text.remove_prefix(bytes);
  }
  return true;
}

bool is_blank_node(std::string_view name) {
  return name.starts_with("_:") && is_local_name(name.substr(2)) && name[2] != '-' &&
         name[2] != '.';
}

bool is_literal(std::string_view name) {
  const std::optional<query::syntax::Literal> literal = query::syntax::parse_literal(name);
  return literal && (literal->datatype.empty() || is_iri(literal->datatype));
}

}  // namespace

bool is_name_start(char32_t c) {
  if (c < 0x80) return is_letter(static_cast<char>(c));
  return (c >= 0xC0 && c <= 0x2FF && c != 0xD7 && c != 0xF7) ||
         (c >= 0x370 && c <= 0x1FFF && c != 0x37E) || c == 0x200C || c == 0x200D ||
         (c >= 0x2070 && c <= 0x218F) || (c >= 0x2C00 && c <= 0x2FEF) ||
         (c >= 0x3001 && c <= 0xD7FF) || (c >= 0xF900 && c <= 0xFDCF) ||
         (c >= 0xFDF0 && c <= 0xFFFD) || (c >= 0x10000 && c <= 0xEFFFF);
}

bool is_name_character(char32_t c) {
  return is_name_start(c) || (c >= '0' && c <= '9') || c == '_' || c == '-' || c == 0xB7 ||
         (c >= 0x300 && c <= 0x36F) || c == 0x203F || c == 0x2040;
}

bool is_language(std::string_view tag) {
  const auto allowed = [](char c) { return is_letter(c) || is_digit(c) || c == '-'; };
  const std::string_view first = tag.substr(0, tag.find('-'));
  return !first.empty() && std::ranges::all_of(first, is_letter) &&
         std::ranges::all_of(tag, allowed) && tag.back() != '-' && tag.find("--") == tag.npos;
}

TermKind term_kind(std::string_view name) {
  if (is_iri(name)) return TermKind::iri;
  if (is_blank_node(name)) return TermKind::blank_node;
  return is_literal(name) ? TermKind::literal : TermKind::other;
}

std::string short_form(std::string_view name,
                       const std::vector<std::pair<std::string, std::string>>& prefixes) {
  if (!name.starts_with('"') || !name.ends_with('>')) return abbreviated(name, prefixes);
  if (const auto literal = query::syntax::parse_literal(name);
      literal && !literal->datatype.empty()) {
    const bool is_truth =
        literal->datatype == '<' + std::string(query::syntax::kXsd) + "boolean>" &&
        (literal->text == "true" || literal->text == "false");
    if (is_truth || literal->datatype == query::syntax::datatype_of_number(literal->text))
      return literal->text;
  }
  const std::string shown = abbreviated(name, prefixes);
  const bool is_declared =
      std::ranges::count(prefixes, "xsd", &std::pair<std::string, std::string>::first) > 0;
  return is_declared ? shown : abbreviated(shown, {{"xsd", std::string(query::syntax::kXsd)}});
}

std::string abbreviated(std::string_view name,
                        const std::vector<std::pair<std::string, std::string>>& prefixes) {
  std::string shortest(name);
  if (prefixes.empty() || !name.ends_with('>') || term_kind(name) == TermKind::other)
    return shortest;
  const std::size_t open = name.rfind('<');
  const std::string_view iri = name.substr(open + 1, name.size() - open - 2);
  std::size_t longest = 0;
  for (const auto& [prefix, start] : prefixes) {
    if (start.size() <= longest || !iri.starts_with(start)) continue;
    const std::string_view rest = iri.substr(start.size());
    if (!is_local_name(rest) || rest[0] == '-') continue;
    longest = start.size();
    shortest.assign(name.substr(0, open)).append(prefix).append(":").append(rest);
  }
  return shortest;
}

}  // namespace waymark::formats
