#include "engine/formats/rdf/terms.h"

#include <algorithm>

#include "engine/formats/rdf/iri.h"
#include "engine/formats/text/scan.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

constexpr std::string_view kEscaped = "\b\t\n\f\r\"\\";
constexpr std::string_view kEscapes = "btnfr\"\\";
constexpr std::string_view kPlainString = "<http://www.w3.org/2001/XMLSchema#string>";

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }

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

// The length of the escape that `text` starts with, or 0 if append_literal writes no such thing.
std::size_t escape_length(std::string_view text) {
  if (text.size() >= 2 && kEscapes.find(text[1]) != kEscapes.npos) return 2;
  if (text.size() < 6 || !text.starts_with("\\u00")) return 0;
  constexpr std::string_view kHex = "0123456789ABCDEF";
  const std::size_t high = kHex.find(text[4]);
  const std::size_t low = kHex.find(text[5]);
  if (high == kHex.npos || low == kHex.npos) return 0;
  const auto c = static_cast<char>(high * 16 + low);
  return is_control(c) && kEscaped.find(c) == kEscaped.npos ? 6 : 0;
}

bool is_literal(std::string_view name) {
  if (!name.starts_with('"')) return false;
  std::size_t at = 1;
  while (at < name.size() && name[at] != '"') {
    const std::size_t length = name[at] == '\\' ? escape_length(name.substr(at)) : 1;
    if (length == 0 || is_control(name[at])) return false;
    at += length;
  }
  if (at == name.size()) return false;
  const std::string_view rest = name.substr(at + 1);
  if (rest.starts_with("^^")) return is_iri(rest.substr(2)) && rest.substr(2) != kPlainString;
  return rest.empty() ||
         (rest[0] == '@' && is_language(rest.substr(1)) && rest == lower_case(rest));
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

void append_literal(std::string& name, std::string_view text, std::string_view language,
                    std::string_view datatype) {
  name += '"';
  for (;; text.remove_prefix(1)) {
    const std::size_t plain = find_byte(text, 0, [](auto c) {
      return ((c >= 0) & (c < ' ')) | (c == '\x7F') | (c == '"') | (c == '\\');
    });
    name.append(text, 0, plain);
    text.remove_prefix(plain);
    if (text.empty()) break;
    if (const std::size_t at = kEscaped.find(text[0]); at != kEscaped.npos) {
      name += '\\';
      name += kEscapes[at];
    } else {
      name += "\\u00";
      append_hex(name, static_cast<unsigned char>(text[0]));
    }
  }
  name += '"';
  if (!language.empty()) name.append("@").append(lower_case(language));
  if (!datatype.empty() && datatype != kPlainString) name.append("^^").append(datatype);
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
