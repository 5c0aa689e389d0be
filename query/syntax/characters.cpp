#include "query/syntax/characters.h"

#include "storage/support/utf8.h"

namespace waymark::query::syntax {
namespace {

// Everything but the blocks of punctuation, symbols and pictographs, so that the answer does not
// change with the version of Unicode or the locale.
bool is_wide_letter(char32_t code) {
  if (code < 0xC0 || code == 0xD7 || code == 0xF7 || is_wide_space(code)) return false;
  if (code >= 0x2080 && code <= 0x2089) return true;  // subscript digits
  return !(code >= 0x2000 && code <= 0x2BFF) && !(code >= 0x3000 && code <= 0x3004) &&
         !(code >= 0x3008 && code <= 0x303F) && !(code >= 0x1F000 && code <= 0x1FBFF);
}

}  // namespace

Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const std::uint32_t bytes = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (valid_utf8_prefix(text.substr(0, bytes)) < bytes) return {};
  char32_t code = lead & (0x7FU >> bytes);
  for (const char next : text.substr(1, bytes - 1)) code = code << 6 | (next & 0x3F);
  return {code, bytes};
}

bool is_wide_space(char32_t code) {
  return code == 0x85 || code == 0xA0 || code == 0x1680 || (code >= 0x2000 && code <= 0x200A) ||
         code == 0x2028 || code == 0x2029 || code == 0x202F || code == 0x205F || code == 0x3000 ||
         code == 0xFEFF;
}

bool is_wide_operator(char32_t code) {
  return std::u32string_view(U"⁻∘◦·∩∪").find(code) != std::u32string_view::npos;
}

std::size_t word_length(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    if (is_word_byte(text[at])) {
      ++at;
      continue;
    }
    const Character next = first_character(text.substr(at));
    if (!is_wide_letter(next.code)) break;
    at += next.bytes;
  }
  return at;
}

std::size_t bare_length(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    const char c = text[at];
    if (is_word_byte(c) || c == '.') {
      ++at;
    } else if (c == '-' || c == ':') {
      if (at + 1 < text.size() && text[at + 1] == (c == '-' ? '>' : '-')) break;
      ++at;
    } else {
      if (is_ascii(c)) break;
      const Character next = first_character(text.substr(at));
      if (next.bytes == 0 || is_wide_space(next.code) || is_wide_operator(next.code)) break;
      at += next.bytes;
    }
  }
  if (at < text.size() && text[at] == '$') return at;
  while (at > 0 && text[at - 1] == '.') --at;
  return at;
}

std::size_t iri_length(std::string_view text) {
  if (!text.starts_with('<') || text.starts_with("<-")) return 0;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (text[at] == '>') return at + 1;
    if (static_cast<unsigned char>(text[at]) <= ' ' || text[at] == '<') break;
  }
  return 0;
}

std::size_t number_length(std::string_view text) {
  std::size_t at = 0;
  const auto skip = [&](std::string_view any_of) {
    const bool found = at < text.size() && any_of.find(text[at]) != std::string_view::npos;
    at += found ? 1 : 0;
    return found;
  };
  const auto skip_digits = [&] {
    const std::size_t first = at;
    while (at < text.size() && text[at] >= '0' && text[at] <= '9') ++at;
    return at > first;
  };
  skip("+-");
  std::size_t length = skip_digits() ? at : 0;
  if (skip(".") && skip_digits()) length = at;
  if (length > 0 && skip("eE") && (skip("+-"), skip_digits())) length = at;
  return length;
}

bool is_identity_keyword(std::string_view name) {
  return name == "id" || name == "eps" || name == "epsilon" || name == "ε";
}

}  // namespace waymark::query::syntax
