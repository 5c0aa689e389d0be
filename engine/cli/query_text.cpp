#include "engine/cli/query_text.h"

#include <waymark/formats.h>

#include <algorithm>
#include <array>

namespace waymark::cli {
namespace {

constexpr std::string_view kSpace = " \t\r\n";
constexpr std::array<std::string_view, 3> kArrows{"->", "<-", ":-"};
constexpr std::array<std::string_view, 13> kUnfinished{",", "/", "&", "|",  "^",  "∘", "◦",
                                                       "·", "∩", "∪", "->", "<-", ":-"};

// The length of the quoted name or the IRI that `text` starts with, or 0.
std::size_t name_length(std::string_view text) {
  if (text[0] == '<' && !text.starts_with("<-")) {
    const std::size_t end = text.find_first_of("> \n");
    return end != text.npos && text[end] == '>' ? end + 1 : 0;
  }
  if (text[0] != '"') return 0;
  std::size_t at = 1;
  while (at < text.size() && text[at] != '"' && text[at] != '\n') at += text[at] == '\\' ? 2 : 1;
  return std::min(at + 1, text.size());
}

// The text without comments and outer space, and with `_` for each quoted name and IRI.
std::string outline(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    if (text[0] == '#') {
      text.remove_prefix(std::min(text.find('\n'), text.size()));
    } else {
      const std::size_t name = name_length(text);
      out += name > 0 ? '_' : text[0];
      text.remove_prefix(std::max<std::size_t>(name, 1));
    }
  }
  out.erase(out.find_last_not_of(kSpace) + 1);
  return out.erase(0, out.find_first_not_of(kSpace));
}

bool has_arrow(std::string_view text) {
  return std::ranges::any_of(kArrows, [&](auto arrow) { return text.find(arrow) != text.npos; });
}

// Whether some statement starts with `ans(`.
bool defines_answer(std::string_view text) {
  for (std::size_t at = 0; (at = text.find("ans(", at)) != text.npos; ++at) {
    const std::size_t before = at == 0 ? text.npos : text.find_last_not_of(" \t", at - 1);
    if (before == text.npos || text[before] == '\n' || text[before] == ';') return true;
  }
  return false;
}

}  // namespace

Shape shape_of(std::string_view text) {
  const std::string code = outline(text);
  if (code.empty()) return Shape::blank;
  const auto count = [&](char c) { return std::ranges::count(code, c); };
  if (count('(') > count(')') || count('{') > count('}') ||
      std::ranges::any_of(kUnfinished, [&](auto mark) { return code.ends_with(mark); }))
    return Shape::open;
  const std::size_t end = code.find_last_not_of(" ;.");
  if ((code.starts_with("PREFIX ") || code.starts_with("prefix ")) && end != code.npos &&
      code[end] == '_' && count(':') == 1 && code.find_first_of(";\n") > end)
    return Shape::prefix;
  const bool ended = code.ends_with(';') || code.ends_with('.') || defines_answer(code);
  return has_arrow(code) && !ended ? Shape::definition : Shape::complete;
}

bool continues_definitions(std::string_view line) {
  const std::string code = outline(line);
  const bool is_comment = code.empty() && line.find('#') != line.npos;
  return is_comment || code.starts_with('|') || (has_arrow(code) && !code.starts_with('.'));
}

std::vector<std::string> spellings(
    const std::string& label, const std::vector<std::pair<std::string, std::string>>& prefixes) {
  std::vector<std::string> found;
  for (const auto& [prefix, iri] : prefixes) {
    if (!label.starts_with("<" + iri) || !label.ends_with('>')) continue;
    const std::string rest = label.substr(iri.size() + 1, label.size() - iri.size() - 2);
    if (spell_label(rest) == rest) found.push_back(std::string(prefix).append(":").append(rest));
  }
  found.push_back(spell_label(label));
  return found;
}

}  // namespace waymark::cli
