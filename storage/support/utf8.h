#pragma once

#include <cstddef>
#include <string_view>

namespace waymark {

// How many bytes at the start of `text` are whole, well-formed UTF-8 characters: none overlong, no
// surrogate, and none past U+10FFFF.
std::size_t valid_utf8_prefix(std::string_view text);

inline bool is_utf8(std::string_view text) { return valid_utf8_prefix(text) == text.size(); }

}  // namespace waymark
