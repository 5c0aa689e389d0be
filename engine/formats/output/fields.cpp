#include "engine/formats/output/fields.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "engine/formats/text/display.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

// Eight bytes at a time. A test leaves a high bit set if some byte passes it.
using Word = std::uint64_t;
constexpr Word kOnes = ~Word{0} / 255;
constexpr Word below(Word word, unsigned char bound) { return (word - kOnes * bound) & ~word; }
constexpr Word equal(Word word, unsigned char byte) { return below(word ^ kOnes * byte, 1); }

template <class Test>
bool any_byte(std::string_view text, const Test& test) {
  Word word = kOnes * 'x';
  Word found = 0;
  if (text.size() < sizeof word) {
    for (const char c : text) word = word << 8 | static_cast<unsigned char>(c);
  } else {
    for (std::size_t at = 0; at + sizeof word < text.size(); at += sizeof word) {
      std::memcpy(&word, text.data() + at, sizeof word);
      found |= test(word);
    }
    std::memcpy(&word, text.data() + text.size() - sizeof word, sizeof word);
  }
  return ((found | test(word)) & kOnes * 0x80) != 0;
}

}  // namespace

bool is_plain(std::string_view name, OutputFormat format) {
  if (name.empty()) return false;
  if (format == OutputFormat::jsonl) {
    return !any_byte(name, [](Word word) {
      return word | below(word, ' ') | equal(word, '"') | equal(word, '\\') | equal(word, 0x7F);
    });
  }
  const char first = name.front();
  if (first == '"' || first == '#' || first == ' ' || name.back() == ' ') return false;
  if (format == OutputFormat::tsv)
    return !any_byte(name, [](Word word) { return below(word, ' '); });
  return first != '=' && first != '+' && first != '@' && first != '-' &&
         !any_byte(name, [](Word word) {
           return below(word, ' ') | equal(word, ',') | equal(word, ';') | equal(word, '"');
         });
}

void append_cell(std::string& out, std::string_view name, OutputFormat format) {
  if (format != OutputFormat::jsonl) return append_field(out, name, format);
  name.empty() ? void(out += "null") : append_json_string(out, name);
}

bool needs_quotes(std::string_view field, OutputFormat format) {
  if (field.empty()) return false;
  if (field.front() == '"' || field.front() == '#' || field.front() == ' ' || field.back() == ' ')
    return true;
  // In much of the world a spreadsheet splits CSV at semicolons.
  const bool csv = format == OutputFormat::csv;
  return std::ranges::any_of(field, [csv](char c) {
    return c == '\t' || is_line_end(c) || (csv && (c == ',' || c == ';' || c == '"'));
  });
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
