#include "storage/store/codec.h"

#include <algorithm>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include "storage/support/bits.h"

namespace waymark::storage {
namespace {

constexpr std::size_t kWindow = 64;

// A bit for each of so many bytes, set where a varint ends.
std::uint64_t varint_ends(const char* bytes) {
  std::uint64_t tops = 0;
#if defined(__SSE2__)
  for (std::size_t at = 0; at < kWindow; at += 16) {
    const __m128i some = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes + at));
    tops |= static_cast<std::uint64_t>(_mm_movemask_epi8(some)) << at;
  }
#else
  for (std::size_t at = 0; at < kWindow; at += 8) {
    const std::uint64_t some = little_endian<std::uint64_t>(bytes + at) & 0x8080808080808080;
    tops |= some * 0x0002040810204081 >> 56 << at;
  }
#endif
  return ~tops;
}

// Turns the four bytes at the start of each varint into its value, several at a time. False if one
// is longer than that.
bool squeeze(std::span<std::uint32_t> numbers) {
  std::uint32_t too_long = 0;
  for (std::uint32_t& number : numbers) {
    const std::uint32_t tops = ~number & 0x80808080;
    const std::uint32_t own = number & (tops ^ (tops - 1));
    too_long |= own;
    number = (own & 0x7f) | (own >> 1 & 0x3f80) | (own >> 2 & 0x1fc000) | (own >> 3 & 0xfe00000);
  }
  return too_long >> 31 == 0;
}

}  // namespace

// Lengths vary at random, so this finds the ends in a whole window first, and then takes no branch
// on them.
void Decoder::varints(std::span<std::uint32_t> out) {
  while (!out.empty() && left() >= kWindow + sizeof(std::uint32_t)) {
    const char* const bytes = next_;
    std::uint64_t ends = varint_ends(bytes);
    const std::span taken = out.first(std::min<std::size_t>(bits::popcount(ends), out.size()));
    require(!taken.empty());
    out = out.subspan(taken.size());
    if (taken.size() == kWindow) {
      std::copy_n(reinterpret_cast<const unsigned char*>(bytes), kWindow, taken.data());
      next_ += kWindow;
      continue;
    }
    unsigned start = 0;
    for (std::uint32_t& number : taken) {
      number = little_endian<std::uint32_t>(bytes + start);
      start = static_cast<unsigned>(__builtin_ctzll(ends)) + 1;
      ends &= ends - 1;
    }
    if (squeeze(taken))
      next_ += start;
    else
      for (std::uint32_t& number : taken) number = varint32();
  }
  for (std::uint32_t& number : out) number = varint32();
}

void Decoder::skip_varints(std::size_t count) {
  for (; count > 0 && left() >= kWindow; next_ += kWindow) {
    std::uint64_t ends = varint_ends(next_);
    if (const std::size_t found = bits::popcount(ends); found < count) {
      count -= found;
      continue;
    }
    while (--count > 0) ends &= ends - 1;
    next_ += std::countr_zero(ends) + 1;
    return;
  }
  while (count > 0) count -= byte() >> 7 ^ 1;
}

}  // namespace waymark::storage
