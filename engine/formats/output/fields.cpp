#include "engine/formats/output/fields.h"

#include <algorithm>

#include "engine/formats/text/display.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {

bool needs_quotes(std::string_view field, OutputFormat format) {
  if (field.empty()) return false;
  if (field.front() == '"' || field.front() == '#' || field.front() == ' ' || field.back() == ' ')
    return true;
  // Without an early exit, the loop looks at many bytes at once.
  const auto has = [field](auto... wanted) {
    unsigned char found = 0;
    for (const char c : field) found |= static_cast<unsigned char>(((c == wanted) | ...));
    return found != 0;
  };
  // In much of the world a spreadsheet splits CSV at semicolons.
  return has('\t', '\n', '\r') || (format == OutputFormat::csv && has(',', ';', '"'));
}

void append_field(std::string& out, std::string_view field, OutputFormat format) {
  const bool quoted = needs_quotes(field, format);
  if (quoted) out += '"';
  if (format == OutputFormat::csv && is_formula(field)) out += '\'';
  if (quoted) {
    append_doubling_quotes(out, field);
    out += '"';
  } else {
    out += field;
  }
}

bool is_formula(std::string_view field) {
  const std::size_t start = field.find_first_not_of(" \t\r\n");
  if (start == field.npos) return false;
  const char first = field[start];
  return first == '=' || first == '+' || first == '@' || (first == '-' && !is_number(field));
}

void append_doubling_quotes(std::string& out, std::string_view text) {
  for (std::size_t quote = 0; (quote = text.find('"')) != text.npos; text.remove_prefix(quote + 1))
    out.append(text.substr(0, quote + 1)) += '"';
  out += text;
}

void append_json_string(std::string& out, std::string_view text) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  out += '"';
  while (true) {
    const auto plain =
        static_cast<std::size_t>(std::ranges::find_if_not(text, is_plain) - text.begin());
    out += text.substr(0, plain);
    text.remove_prefix(plain);
    if (text.empty()) break;
    const auto [code, bytes] = first_character(text);
    if (code == '"' || code == '\\' || code == '\n' || code == '\t') {
      out += '\\';
      out += code == '\n' ? 'n' : code == '\t' ? 't' : text[0];
    } else if (drives_terminal(code)) {
      out += "\\u";
      append_hex(out, static_cast<unsigned char>(code >> 8));
      append_hex(out, static_cast<unsigned char>(code));
    } else {
      out += text.substr(0, bytes);
    }
    text.remove_prefix(std::max<std::size_t>(bytes, 1));
  }
  out += '"';
}

void append_step(std::string& out, std::string_view label, bool inverse, std::string_view to) {
  out.append(inverse ? " <-" : " -").append(label).append(inverse ? "- " : "-> ").append(to);
}

}  // namespace waymark::formats
