// Finds the next byte of some kind, sixteen bytes at a time.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace waymark::formats {

// The place of the first byte from `at` on that passes `test`, or else the text's size. The test is
// given a signed byte or a vector of them, so it joins its comparisons with `|` and `&`:
//
//   find_byte(text, 0, [](auto c) { return (c == ',') | (c == ';'); })
template <class Test>
std::size_t find_byte(std::string_view text, std::size_t at, const Test& test) {
  using Bytes [[gnu::vector_size(16)]] = signed char;
  if constexpr (std::endian::native == std::endian::little) {
    for (Bytes bytes; at + sizeof bytes <= text.size(); at += sizeof bytes) {
      std::memcpy(&bytes, text.data() + at, sizeof bytes);
      const auto [low, high] = std::bit_cast<std::array<std::uint64_t, 2>>(test(bytes));
      if ((low | high) == 0) continue;
      const int bit = low != 0 ? std::countr_zero(low) : 64 + std::countr_zero(high);
      return at + static_cast<std::size_t>(bit) / 8;
    }
  }
  while (at < text.size() && !test(static_cast<signed char>(text[at]))) ++at;
  return at;
}

inline std::size_t find_line_end(std::string_view text, std::size_t at) {
  return find_byte(text, at, [](auto c) { return (c == '\n') | (c == '\r'); });
}

}  // namespace waymark::formats
