// The characters of query text: UTF-8, and which of them make up a name.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace waymark::query::syntax {

struct Character {
  char32_t code = 0;
  std::uint32_t bytes = 0;  // 0 if the text is not UTF-8 here
};

// The first character of a text that is not empty.
Character first_character(std::string_view text);

// Of the characters beyond ASCII.
bool is_wide_space(char32_t code);
bool is_wide_operator(char32_t code);

inline constexpr std::array<bool, 256> kAsciiWordBytes = [] {
  std::array<bool, 256> table{};
  for (std::size_t c = 0; c < 128; ++c)
    table[c] =
        (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
  return table;
}();

inline bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
// An ASCII letter, a digit or `_`.
inline bool is_word_byte(char c) { return kAsciiWordBytes[static_cast<unsigned char>(c)]; }

// How many bytes at the start of `text` are letters, digits and `_`, in any script.
std::size_t word_length(std::string_view text);

// How many bytes at the start of `text` are a bare name, or the part of one before `$`.
std::size_t bare_length(std::string_view text);

// How many bytes at the start of `text` are `<`, an IRI and `>`; 0 if it is not closed.
std::size_t iri_length(std::string_view text);

// How many bytes at the start of `text` are a decimal number, with any sign and exponent.
std::size_t number_length(std::string_view text);

bool is_identity_keyword(std::string_view name);

}  // namespace waymark::query::syntax
