// Kernels over bitsets held as arrays of words. Each picks the widest vector instructions that the
// processor has, at run time.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace waymark::bits {

using Word = std::uint64_t;

constexpr std::size_t words_for(std::size_t bits) { return (bits + 63) / 64; }
inline bool test(const Word* words, std::size_t bit) {
  return (words[bit / 64] >> (bit % 64) & 1) != 0;
}
inline void set(Word* words, std::size_t bit) { words[bit / 64] |= Word{1} << (bit % 64); }
inline void reset(Word* words, std::size_t bit) { words[bit / 64] &= ~(Word{1} << (bit % 64)); }

// Use this for std::popcount, which is slow on x86 unless the whole program may assume an
// instruction that not every processor has.
inline unsigned popcount(Word word) {
#if defined(__x86_64__) && !defined(__POPCNT__)
  if (__builtin_cpu_supports("popcnt")) [[likely]] {
    asm volatile("popcnt %0, %0" : "+r"(word) : : "cc");
    return static_cast<unsigned>(word);
  }
#endif
  return static_cast<unsigned>(std::popcount(word));
}

void unite(Word* into, const Word* other, std::size_t words);
void intersect(Word* into, const Word* other, std::size_t words);
std::size_t count(const Word* words, std::size_t size);

// How many elements past its result `expand` may overwrite.
inline constexpr std::size_t kExpandSlack = 64;

// Writes `base` plus the position of each set bit to `out`, ascending, and returns how many.
// `out` is an array of 32-bit integers or IDs.
std::size_t expand(const Word* words, std::size_t size, std::uint32_t base, void* out);

// Takes 64 bytes for each word, and clears them. A bit is set where a byte had its top bit set.
void pack(std::uint8_t* bytes, std::size_t size, Word* words);

// The functions above, for one instruction set.
struct Kernels {
  const char* name;
  decltype(&bits::unite) unite;
  decltype(&bits::intersect) intersect;
  decltype(&bits::count) count;
  decltype(&bits::expand) expand;
  decltype(&bits::pack) pack;
};

// Those that this processor can run, the widest last.
std::vector<Kernels> supported_kernels();

}  // namespace waymark::bits
