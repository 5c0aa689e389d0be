// Text as a person sees it: harmless to a terminal, and of a known width.
#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>

namespace waymark::formats {

// Control characters, and those that reorder or break a line.
bool drives_terminal(char32_t code);

// The columns that printable text takes on a terminal.
std::size_t display_width(std::string_view text);

// Spells out all that drives a terminal, tabs and line breaks too, and ends with an ellipsis what
// has more than `max_characters`.
std::string one_line(std::string_view text,
                     std::size_t max_characters = std::numeric_limits<std::size_t>::max());

}  // namespace waymark::formats
