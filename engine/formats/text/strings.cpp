#include "engine/formats/text/strings.h"

#include <algorithm>
#include <charconv>

#include "engine/formats/text/display.h"
#include "engine/formats/text/scan.h"

namespace waymark::formats {
namespace {

std::string_view without(std::string_view padding, std::string_view text) {
  const std::size_t first = text.find_first_not_of(padding);
  if (first == text.npos) return {};
  return text.substr(first, text.find_last_not_of(padding) - first + 1);
}

}  // namespace

bool is_number(std::string_view text) {
  const auto digits = [](std::string_view part) {
    return !part.empty() && std::ranges::all_of(part, is_digit);
  };
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::size_t point = text.find('.');
  return digits(text.substr(0, point)) && (point == text.npos || digits(text.substr(point + 1)));
}

std::optional<std::uint64_t> whole_number(std::string_view text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower)
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  return lower;
}

std::string_view trimmed(std::string_view text) { return without(" \t", text); }

std::string_view stripped(std::string_view text) { return without(" \t\r\n", text); }

bool is_among(std::string_view word, std::string_view list) {
  return word.size() < list.size() && word.find(' ') == word.npos &&
         list.find(' ' + std::string(word) + ' ') != list.npos;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, find_line_end(text, 0));
  text.remove_prefix(line.size());
  if (!text.empty()) text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
  return line;
}

std::string_view take_word(std::string_view& text) {
  text = trimmed(text);
  const std::string_view word = text.substr(0, text.find_first_of(" \t"));
  text = trimmed(text.substr(word.size()));
  return word;
}

void append_utf8(std::string& out, char32_t code) {
  const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  const unsigned lead = more == 0 ? 0 : 0xFF80U >> more;
  out += static_cast<char>(lead | code >> 6 * more);
  for (unsigned left = more; left-- > 0;)
    out += static_cast<char>(0x80 | (code >> 6 * left & 0x3F));
}

void append_hex(std::string& out, unsigned char byte) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  out += kDigits[byte / 16];
  out += kDigits[byte % 16];
}

std::string excerpt(std::string_view text) { return "'" + one_line(text, 60) + "'"; }

std::string counted(std::uint64_t count, std::string_view noun) {
  std::string text = std::to_string(count);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
  return text.append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace waymark::formats
