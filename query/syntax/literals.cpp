#include "query/syntax/literals.h"

#include <algorithm>

#include "query/syntax/characters.h"

namespace waymark::query::syntax {
namespace {

constexpr std::string_view kEscaped = "\t\b\n\r\f\"\\";
constexpr std::string_view kEscapes = "tbnrf\"\\";
constexpr std::string_view kHex = "0123456789ABCDEF";
constexpr std::string_view kPlainString = "<http://www.w3.org/2001/XMLSchema#string>";

bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7F; }

bool is_language(std::string_view tag) {
  const std::string_view first = tag.substr(0, tag.find('-'));
  return !first.empty() && first.find_first_of("0123456789") == tag.npos &&
         tag.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == tag.npos &&
         tag.back() != '-' && tag.find("--") == tag.npos;
}

// Appends what the escape at the start of `rest` stands for, and returns its length; or 0.
std::size_t unescape(std::string_view rest, std::string& text) {
  if (const std::size_t at = rest.size() < 2 ? rest.npos : kEscapes.find(rest[1]); at != rest.npos)
    return text += kEscaped[at], 2;
  if (rest.size() < 6 || !rest.starts_with("\\u00")) return 0;
  const std::size_t high = kHex.find(rest[4]);
  const std::size_t low = kHex.find(rest[5]);
  if (high == kHex.npos || low == kHex.npos) return 0;
  text += static_cast<char>(high * 16 + low);
  return is_control(text.back()) && kEscaped.find(text.back()) == kEscaped.npos ? 6 : 0;
}

}  // namespace

std::optional<Literal> parse_literal(std::string_view name) {
  if (!name.starts_with('"')) return std::nullopt;
  Literal literal;
  std::size_t at = 1;
  while (at < name.size() && name[at] != '"') {
    const std::size_t length = name[at] == '\\' ? unescape(name.substr(at), literal.text) : 1;
    if (length == 0 || is_control(name[at])) return std::nullopt;
    if (length == 1) literal.text += name[at];
    at += length;
  }
  if (at == name.size()) return std::nullopt;
  const std::string_view rest = name.substr(at + 1);
  if (rest.starts_with("^^<") && rest.ends_with('>') && rest.substr(2) != kPlainString) {
    literal.datatype = rest.substr(2);
  } else if (rest.starts_with('@') && is_language(rest.substr(1))) {
    literal.language = rest.substr(1);
  } else if (!rest.empty()) {
    return std::nullopt;
  }
  return literal;
}

void append_literal(std::string& name, std::string_view text, std::string_view language,
                    std::string_view datatype) {
  name += '"';
  for (;; text.remove_prefix(1)) {
    const auto is_special = [](char c) { return is_control(c) || c == '"' || c == '\\'; };
    const auto plain =
        static_cast<std::size_t>(std::ranges::find_if(text, is_special) - text.begin());
    name.append(text, 0, plain);
    text.remove_prefix(plain);
    if (text.empty()) break;
    if (const std::size_t at = kEscaped.find(text[0]); at != kEscaped.npos) {
      name += {'\\', kEscapes[at]};
    } else {
      name += {'\\', 'u', '0', '0', kHex[text[0] / 16], kHex[text[0] % 16]};
    }
  }
  name += '"';
  if (!language.empty()) name += '@';
  for (const char c : language) name += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  if (!datatype.empty() && datatype != kPlainString) name.append("^^").append(datatype);
}

std::string datatype_of_number(std::string_view text) {
  if (text.empty() || number_length(text) != text.size()) return "";
  const char* type = text.find_first_of("eE") != text.npos ? "double"
                     : text.find('.') != text.npos         ? "decimal"
                                                           : "integer";
  return '<' + std::string(kXsd) + type + '>';
}

}  // namespace waymark::query::syntax
