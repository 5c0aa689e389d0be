// Writes whole pages of 32-bit varints as put_varint would, without a check of capacity for each.
#pragma once

#include <bit>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>

namespace waymark::storage {

// A place in a buffer that has room for what is written.
class Packer {
 public:
  static constexpr std::size_t kLongest = 5;
  static constexpr std::size_t kOverrun = sizeof(std::uint64_t);

  explicit Packer(char* next) : next_(next) {}
  char* next() const { return next_; }

  // Lengths vary at random within a page, so this takes no branch on them.
  void varint(std::uint32_t value) {
    const std::uint64_t wide = value;
    const auto last = (static_cast<unsigned>(std::bit_width(value | 1)) - 1) / 7;
    std::uint64_t bytes = (wide & 0x7f) | (wide & 0x3f80) << 1 | (wide & 0x1fc000) << 2 |
                          (wide & 0xfe00000) << 3 | (wide & 0xf0000000) << 4 |
                          std::uint64_t{0x80808080} >> (32 - 8 * last);
    if constexpr (std::endian::native == std::endian::big) bytes = __builtin_bswap64(bytes);
    std::memcpy(next_, &bytes, sizeof bytes);
    next_ += last + 1;
  }

 private:
  char* next_;
};

// What write(Packer&) makes of at most so many varints.
template <class Write>
std::string pack_varints(std::size_t most, const Write& write) {
  boost::container::small_vector<char, 8192> room(Packer::kLongest * most + Packer::kOverrun,
                                                  boost::container::default_init);
  Packer out(room.data());
  write(out);
  return {room.data(), out.next()};
}

}  // namespace waymark::storage
