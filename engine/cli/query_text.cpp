#include "engine/cli/query_text.h"

#include <algorithm>
#include <array>
#include <cctype>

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

bool is_bare(std::string_view name) {
  const auto allowed = [](char c) {
    const auto byte = static_cast<unsigned char>(c);
    return byte >= 0x80 || std::isalnum(byte) != 0 || c == '_' || c == '.' || c == ':' || c == '-';
  };
  const auto holds = [&](std::string_view mark) { return name.find(mark) != name.npos; };
  return !name.empty() && std::ranges::all_of(name, allowed) && !name.ends_with('.') &&
         std::ranges::none_of(kUnfinished, holds) && !holds("⁻") && name != "id" && name != "eps" &&
         name != "epsilon" && name != "ε";
}

std::string in_quotes(std::string_view name) {
  std::string text = "\"";
  for (const char c : name) {
    if (c == '"' || c == '\\' || c == '\n' || c == '\t') text += '\\';
    text += c == '\n' ? 'n' : c == '\t' ? 't' : c;
  }
  return text + '"';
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
  const bool is_iri = label.starts_with('<') && name_length(label) == label.size();
  if (!is_iri) return {is_bare(label) ? label : in_quotes(label)};
  std::vector<std::string> found;
  const std::string_view iri = std::string_view(label).substr(1, label.size() - 2);
  for (const auto& [prefix, start] : prefixes) {
    if (!iri.starts_with(start)) continue;
    std::string name = std::string(prefix).append(":").append(iri.substr(start.size()));
    if (is_bare(name)) found.push_back(std::move(name));
  }
  found.push_back(label);
  return found;
}

}  // namespace waymark::cli
