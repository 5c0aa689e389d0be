// The encodings that keys and values are made of, and the one bounds-checked way to read them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <string_view>

#include "storage/support/failure.h"

namespace waymark::storage {

[[noreturn]] inline void throw_damaged(std::string_view detail) {
  throw Failure(Fault::damaged,
                "the database is damaged: " + std::string(detail) + "; restore it from a backup");
}

// Seven bits a byte, lowest first; the top bit says that more follow.
inline void put_varint(std::string& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

// Keys hold numbers big-endian, so that they sort as the numbers do.
inline void put_big32(std::string& out, std::uint32_t value) {
  const char bytes[] = {static_cast<char>(value >> 24), static_cast<char>(value >> 16),
                        static_cast<char>(value >> 8), static_cast<char>(value)};
  out.append(bytes, sizeof bytes);
}

inline void put_big64(std::string& out, std::uint64_t value) {
  put_big32(out, static_cast<std::uint32_t>(value >> 32));
  put_big32(out, static_cast<std::uint32_t>(value));
}

// The length as a varint, then the bytes.
inline void put_text(std::string& out, std::string_view text) {
  put_varint(out, text.size());
  out.append(text);
}

// The key of a numbered page: one letter, then the number. It is short enough not to allocate.
inline std::string numbered_key(char tag, std::uint32_t number) {
  std::string key(1, tag);
  put_big32(key, number);
  return key;
}

template <class Number>
Number little_endian(const char* bytes) {
  std::array<char, sizeof(Number)> copy;
  std::copy_n(bytes, copy.size(), copy.data());
  if constexpr (std::endian::native == std::endian::big) std::ranges::reverse(copy);
  return std::bit_cast<Number>(copy);
}

// Reads what the functions above wrote, and throws Fault::damaged on anything else.
class Decoder {
 public:
  // `what` names the value in the error, as in "an edge page". Both must outlive the decoder.
  Decoder(std::string_view bytes, const char* what)
      : next_(bytes.data()), end_(bytes.data() + bytes.size()), what_(what) {}

  std::size_t left() const { return static_cast<std::size_t>(end_ - next_); }
  bool done() const { return next_ == end_; }

  void require(bool condition) const {
    if (!condition) [[unlikely]]
      fail();
  }
  void expect_end() const { require(done()); }

  std::uint8_t byte() {
    require(!done());
    return static_cast<std::uint8_t>(*next_++);
  }

  std::uint64_t varint() {
    std::uint64_t value = byte();
    if (value < 0x80) return value;
    value &= 0x7f;
    for (unsigned shift = 7;; shift += 7) {
      const std::uint64_t part = byte();
      require(shift < 63 || part <= 1);
      value |= (part & 0x7f) << shift;
      if (part < 0x80) return value;
    }
  }

  std::uint32_t varint32() {
    const std::uint64_t value = varint();
    require(value <= std::numeric_limits<std::uint32_t>::max());
    return static_cast<std::uint32_t>(value);
  }

  // Fills `out` with such numbers, which for more than a few is much quicker.
  void varints(std::span<std::uint32_t> out);
  void skip_varints(std::size_t count);

  // A number of items that follow, each of a byte or more, and so one that is safe to reserve.
  std::size_t count() {
    const std::uint64_t items = varint();
    require(items <= left());
    return items;
  }

  std::uint32_t big32() {
    std::uint32_t value = 0;
    for (const char part : bytes(4)) value = value << 8 | static_cast<std::uint8_t>(part);
    return value;
  }

  std::uint64_t big64() {
    const std::uint64_t high = big32();
    return high << 32 | big32();
  }

  std::string_view bytes(std::size_t size) {
    require(size <= left());
    next_ += size;
    return {next_ - size, size};
  }

  std::string_view text() { return bytes(count()); }
  std::string_view rest() { return bytes(left()); }

 private:
  [[noreturn, gnu::cold, gnu::noinline]] void fail() const {
    throw_damaged(std::string(what_) + " is malformed");
  }

  const char* next_;
  const char* end_;
  const char* what_;
};

}  // namespace waymark::storage
