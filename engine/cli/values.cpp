#include "engine/cli/values.h"

#include <waymark/options.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numeric>

namespace waymark::cli {
namespace {

// Reads a number from the start of `text`, and returns what follows; or all of it.
template <class Number>
std::string_view take_number(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() ? text.substr(static_cast<std::size_t>(end - text.data())) : text;
}

[[noreturn]] void expected(const std::string& what, const std::string& text) {
  refuse("expected " + what + ", but found '" + text + "'");
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
      diagonal = std::exchange(
          row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)}));
  }
  return row.back();
}

}  // namespace

void refuse(const std::string& message) { throw Error(ErrorCode::invalid_argument, message); }

std::uint64_t parse_count(const std::string& text, std::uint64_t least, std::uint64_t most) {
  std::uint64_t count = 0;
  if (text.empty() || !take_number(text, count).empty() || count < least || count > most)
    expected("a whole number from " + std::to_string(least) +
                 (most == unlimited ? " up" : " to " + std::to_string(most)),
             text);
  return count;
}

std::uint64_t parse_bound(const std::string& text) {
  std::uint64_t count = unlimited;
  if (text != "unlimited" && (text.empty() || !take_number(text, count).empty()))
    expected("a whole number or `unlimited`", text);
  return count;
}

std::uint64_t parse_bytes(const std::string& text) {
  double bytes = 0;
  std::string unit(take_number(text, bytes));
  for (char& c : unit) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  constexpr std::string_view kPrefixes = "KMGT";
  if (const std::size_t at = unit.empty() ? unit.npos : kPrefixes.find(unit[0]); at != unit.npos) {
    bytes = std::ldexp(bytes, 10 * static_cast<int>(at + 1));
    unit.erase(0, unit.ends_with("IB") ? 2 : 1);
  }
  if ((!unit.empty() && unit != "B") || !(bytes >= 1 && bytes < 0x1p63))
    expected("a size such as 256M or 2G", text);
  return static_cast<std::uint64_t>(bytes);
}

double parse_seconds(const std::string& text) {
  double seconds = 0;
  if (!take_number(text, seconds).empty() || !std::isfinite(seconds) || seconds <= 0)
    expected("a number of seconds above 0", text);
  return seconds;
}

char parse_separator(const std::string& text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text == "comma") return ',';
  if (text == "semicolon") return ';';
  if (text.size() != 1) expected("one character, or tab, space, comma or semicolon", text);
  return text[0];
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
  std::string best;
  std::size_t least = word.size() <= 3 ? 2 : 3;
  for (const std::string& candidate : known) {
    const bool abbreviates = word.size() >= 3 && candidate.starts_with(word);
    const std::size_t distance = abbreviates ? 1 : edit_distance(word, candidate);
    if (distance >= least) continue;
    least = distance;
    best = candidate;
  }
  return best.empty() ? "" : "; did you mean " + best + "?";
}

}  // namespace waymark::cli
