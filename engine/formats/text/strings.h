// Small operations on UTF-8 text that the readers and the writers share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "query/syntax/characters.h"
#include "storage/support/utf8.h"

namespace waymark::formats {

using query::syntax::first_character;
using query::syntax::is_ascii;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_line_end(char c) { return c == '\n' || c == '\r'; }

// Digits, perhaps with a minus sign and a fraction.
bool is_number(std::string_view text);
// Digits that fit 64 bits, and nothing else.
std::optional<std::uint64_t> whole_number(std::string_view text);
// Changes ASCII letters only.
std::string lower_case(std::string_view text);
// Without spaces and tabs at either end.
std::string_view trimmed(std::string_view text);
// The same without line ends either.
std::string_view stripped(std::string_view text);
// Whether `word` is in a list that has a space before and after each of its words.
bool is_among(std::string_view word, std::string_view list);
// Removes the first line from `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);
// Removes the first word from `text`, with the spaces and tabs around it, and returns it.
std::string_view take_word(std::string_view& text);
// Appends a Unicode character.
void append_utf8(std::string& out, char32_t code);
// Appends two hexadecimal digits, in capitals.
void append_hex(std::string& out, unsigned char byte);

// For messages: the start of a text in quotes, on one line; and "1 edge" or "1,204 edges".
std::string excerpt(std::string_view text);
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace waymark::formats
