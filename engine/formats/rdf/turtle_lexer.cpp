#include "engine/formats/rdf/turtle_lexer.h"

#include <algorithm>
#include <charconv>

#include "engine/formats/rdf/iri.h"
#include "engine/formats/rdf/terms.h"
#include "engine/formats/text/scan.h"
#include "engine/formats/text/strings.h"

namespace waymark::formats {
namespace {

bool is_one_of(int c, std::string_view set) {
  return c > 0 && set.find(static_cast<char>(c)) != set.npos;
}

bool is_hex(int c) { return is_one_of(c, "0123456789abcdefABCDEF"); }

bool starts_label(char32_t c) { return is_name_start(c) || c == '_' || (c >= '0' && c <= '9'); }

}  // namespace

bool TurtleLexer::extend_to(std::size_t at) {
  while (at >= input_.window().size() && input_.extend()) {
  }
  text_ = input_.window();
  return at < text_.size();
}

void TurtleLexer::skip_space() {
  for (const std::uint64_t line = input_.line();;) {
    switch (byte_at(0)) {
      case ' ':
      case '\t': consume(1); break;
      case '\n': consume(1, 1); break;
      case '\r': consume(byte_at(1) == '\n' ? 2 : 1, 1); break;
      case '#':
        do consume(find_line_end(text_, 0));
        while (text_.empty() && extend_to(0));
        break;
      case kEnd:
        if (last_line_ == 0) last_line_ = line;
        return;
      default: return;
    }
  }
}

bool TurtleLexer::take(std::string_view marks) {
  peek();
  for (std::size_t at = 0; at < marks.size(); ++at)
    if (byte_at(at) != marks[at]) return false;
  consume(marks.size());
  return true;
}

bool TurtleLexer::take_keyword(std::string_view word, bool any_case) {
  constexpr int kLowerCase = 'a' - 'A';
  peek();
  for (std::size_t at = 0; at < word.size(); ++at)
    if ((byte_at(at) | (any_case ? kLowerCase : 0)) != word[at]) return false;
  if (at_prefix() || name_character(word.size(), is_name_start) > 0) return false;
  consume(word.size());
  return true;
}

void TurtleLexer::iri(std::string& name) {
  name.clear();
  std::size_t copied = 0;
  for (std::size_t at = 1;;) {
    at = find_iri_end(text_, at);
    if (at == text_.size() && extend_to(at)) continue;
    name.append(text_, copied, at - copied);
    const int c = byte_at(at);
    if (c == '>') {
      name += '>';
      return consume(at + 1);
    }
    if (c == '<' && at == 1) throw Malformed("quoted triples, as in RDF-star, cannot be imported");
    if (c == kEnd || is_line_end(static_cast<char>(c)))
      throw Malformed("nothing closes the IRI " + rest_of_line(0));
    const std::size_t size = name.size();
    if (c == '\\') copied = at = unicode_escape(at, name);
    if (c != '\\' || find_iri_end(name, size) < name.size())
      throw Malformed("the IRI " + rest_of_line(0) + " has a character that none may");
  }
}

std::size_t TurtleLexer::name_character(std::size_t at, bool (*is_allowed)(char32_t)) {
  const int c = byte_at(at);
  if (c < 0x80) return c != kEnd && is_allowed(static_cast<char32_t>(c)) ? 1 : 0;
  const auto [code, bytes] = first_character(text_.substr(at));  // a window has whole characters
  return is_allowed(code) ? bytes : 0;
}

std::size_t TurtleLexer::end_of_name(std::size_t at) {
  for (std::size_t end = at;; end = at) {
    while (at < text_.size() && query::syntax::is_word_byte(text_[at])) end = ++at;
    while (byte_at(at) == '.') ++at;
    const std::size_t bytes = name_character(at, is_name_character);
    if (bytes == 0) return end;
    at += bytes;
  }
}

void TurtleLexer::blank_label(std::string& name) {
  if (byte_at(1) != ':' || name_character(2, starts_label) == 0)
    expected("a blank node, as in _:b1");
  const std::size_t end = end_of_name(2);
  name.assign(text_, 0, end);
  consume(end);
}

std::size_t TurtleLexer::end_of_prefix() {
  return name_character(0, is_name_start) > 0 ? end_of_name(0) : 0;
}

bool TurtleLexer::at_prefix() { return byte_at(end_of_prefix()) == ':'; }

void TurtleLexer::prefix(std::string& name) {
  const std::size_t end = end_of_prefix();
  name.assign(text_, 0, end);
  consume(end + 1);
}

void TurtleLexer::append_local_name(std::string& name) {
  std::size_t at = 0;
  if (name_character(0, starts_label) == 0 && !is_one_of(byte_at(0), ":%\\")) return;
  for (;;) {
    const std::size_t end = end_of_name(at);
    // Full stops belong to the name only if more of it follows.
    std::size_t next = end;
    while (byte_at(next) == '.') ++next;
    const int c = byte_at(next);
    if (c != ':' && c != '%' && c != '\\') {
      name.append(text_, at, end - at);
      return consume(end);
    }
    if (c == '%' && !(is_hex(byte_at(next + 1)) && is_hex(byte_at(next + 2))))
      throw Malformed("two hexadecimal digits must follow the % in " + rest_of_line(next));
    if (c == '\\' && !is_one_of(byte_at(next + 1), "_~.-!$&'()*+,;=/?#@%"))
      throw Malformed("a prefixed name cannot have the escape at " + rest_of_line(next));
    name.append(text_, at, next - at);
    at = c == '\\' ? next + 1 : next;
    name += text_[at++];
  }
}

void TurtleLexer::string(std::string& text, bool allows_long) {
  const char quote = text_[0];
  const auto is_triple = [&](std::size_t at) {
    return byte_at(at + 1) == quote && byte_at(at + 2) == quote;
  };
  const bool is_long = allows_long && is_triple(0);
  const std::size_t quotes = is_long ? 3 : 1;
  text.clear();
  for (std::size_t at = quotes;;) {
    const std::size_t stop =
        find_byte(text_, at, [quote = static_cast<signed char>(quote)](auto c) {
          return (c == quote) | (c == '\\') | (c == '\n') | (c == '\r');
        });
    text.append(text_, at, stop - at);
    at = stop;
    if (at == text_.size() && extend_to(at)) continue;
    const int c = byte_at(at);
    if (c == quote && (!is_long || is_triple(at)))
      return consume(at + quotes, is_long ? count_line_ends(text_.substr(0, at)) : 0);
    if (c == '\\')
      at = string_escape(at, text);
    else if (is_long && c != kEnd)
      text += text_[at++];
    else
      throw Malformed("nothing closes the string " + rest_of_line(0));
  }
}

std::size_t TurtleLexer::string_escape(std::size_t at, std::string& out) {
  constexpr std::string_view kEscapes = "tbnrf\"'\\";
  constexpr std::string_view kEscaped = "\t\b\n\r\f\"'\\";
  if (!is_one_of(byte_at(at + 1), kEscapes)) return unicode_escape(at, out);
  out += kEscaped[kEscapes.find(text_[at + 1])];
  return at + 2;
}

std::size_t TurtleLexer::unicode_escape(std::size_t at, std::string& out) {
  const int kind = byte_at(at + 1);
  const std::size_t end = at + (kind == 'u' ? 6 : 10);
  bool is_valid = kind == 'u' || kind == 'U';
  for (std::size_t i = at + 2; is_valid && i < end; ++i) is_valid = is_hex(byte_at(i));
  if (!is_valid) throw Malformed("the escape at " + rest_of_line(at) + " is not valid here");
  std::uint32_t code = 0;
  std::from_chars(text_.data() + at + 2, text_.data() + end, code, 16);
  if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
    throw Malformed("the escape " + excerpt(text_.substr(at, end - at)) +
                    " stands for no Unicode character");
  append_utf8(out, code);
  return end;
}

void TurtleLexer::at_word(std::string& word) {
  const auto end_of = [&](std::size_t at, bool allows_digits) {
    for (char c = 0;
         c = static_cast<char>(byte_at(at)), is_letter(c) || (allows_digits && is_digit(c));)
      ++at;
    return at;
  };
  std::size_t end = end_of(1, false);
  if (end == 1) expected("a language or a directive");
  while (byte_at(end) == '-' && end_of(end + 1, true) > end + 1) end = end_of(end + 1, true);
  word.assign(text_, 1, end - 1);
  consume(end);
}

std::size_t TurtleLexer::end_of_digits(std::size_t at) {
  while (is_digit(static_cast<char>(byte_at(at)))) ++at;
  return at;
}

// Returns `at` if there is none.
std::size_t TurtleLexer::end_of_exponent(std::size_t at) {
  if (!is_one_of(byte_at(at), "eE")) return at;
  const std::size_t digits = at + (is_one_of(byte_at(at + 1), "+-") ? 2 : 1);
  const std::size_t end = end_of_digits(digits);
  return end > digits ? end : at;
}

std::string_view TurtleLexer::number(std::string& text) {
  const std::size_t start = is_one_of(byte_at(0), "+-") ? 1 : 0;
  const std::size_t point = end_of_digits(start);
  std::size_t mantissa = point;
  if (byte_at(point) == '.') {
    // With neither digits nor an exponent after it, the full stop ends the statement.
    const std::size_t end = end_of_digits(point + 1);
    if (end > point + 1 || (point > start && end_of_exponent(end) > end)) mantissa = end;
  }
  if (mantissa == start) return {};
  const std::size_t end = end_of_exponent(mantissa);
  text.assign(text_, 0, end);
  consume(end);
  return end > mantissa     ? "<http://www.w3.org/2001/XMLSchema#double>"
         : mantissa > point ? "<http://www.w3.org/2001/XMLSchema#decimal>"
                            : "<http://www.w3.org/2001/XMLSchema#integer>";
}

std::string TurtleLexer::rest_of_line(std::size_t at) {
  constexpr std::size_t kEnough = 300;
  std::size_t end = at;
  while (end < at + kEnough && byte_at(end) != kEnd && !is_line_end(text_[end])) ++end;
  return excerpt(text_.substr(at, end - at));
}

void TurtleLexer::expected(std::string_view wanted) {
  const int next = peek();
  if (next == 0) throw Malformed(kBinaryFile);
  const std::string start = "expected " + std::string(wanted) + ", but ";
  if (next == kEnd) input_.fail(last_line_, start + "the file ends; is it cut short?");
  throw Malformed(start + "found " + rest_of_line(0));
}

}  // namespace waymark::formats
