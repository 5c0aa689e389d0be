#include "storage/support/bits.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace waymark::bits {
namespace {

// The loops are written once, and compiled again inside each set of kernels below.
#define WAYMARK_LOOP [[gnu::always_inline]] inline

WAYMARK_LOOP void unite_loop(Word* into, const Word* other, std::size_t words) {
  for (std::size_t i = 0; i < words; ++i) into[i] |= other[i];
}

WAYMARK_LOOP void intersect_loop(Word* into, const Word* other, std::size_t words) {
  for (std::size_t i = 0; i < words; ++i) into[i] &= other[i];
}

WAYMARK_LOOP std::size_t count_loop(const Word* words, std::size_t size) {
  std::size_t total = 0;
  for (std::size_t i = 0; i < size; ++i) total += static_cast<std::size_t>(std::popcount(words[i]));
  return total;
}

WAYMARK_LOOP std::size_t expand_loop(const Word* words, std::size_t size, std::uint32_t base,
                                     void* out) {
  std::size_t written = 0;
  for (std::size_t i = 0; i < size; ++i, base += 64) {
    for (Word word = words[i]; word != 0; word &= word - 1) {
      const std::uint32_t bit = base + static_cast<std::uint32_t>(std::countr_zero(word));
      std::memcpy(static_cast<char*>(out) + sizeof bit * written++, &bit, sizeof bit);
    }
  }
  return written;
}

void pack_loop(std::uint8_t* bytes, std::size_t size, Word* words) {
  for (std::size_t i = 0; i < size; ++i) {
    Word word = 0;
    for (std::size_t bit = 0; bit < 64; ++bit) word |= Word{bytes[64 * i + bit]} >> 7 << bit;
    words[i] = word;
  }
  std::fill_n(bytes, 64 * size, 0);
}

constexpr Kernels kPortable{"portable", unite_loop,  intersect_loop,
                            count_loop, expand_loop, pack_loop};

#if defined(__x86_64__)

#define WAYMARK_AVX2 [[gnu::target("avx2,bmi,bmi2,popcnt")]]
#define WAYMARK_AVX512 \
  [[gnu::target("avx512f,avx512bw,avx512vl,avx512vbmi2,avx512vpopcntdq,bmi,bmi2,popcnt")]]

template <auto kLoop, class... Arguments>
WAYMARK_AVX2 auto with_avx2(Arguments... arguments) {
  return kLoop(arguments...);
}

template <auto kLoop, class... Arguments>
WAYMARK_AVX512 auto with_avx512(Arguments... arguments) {
  return kLoop(arguments...);
}

// Looks up the bits of each half byte in a table that fits a register.
WAYMARK_AVX2 std::size_t count_avx2(const Word* words, std::size_t size) {
  const __m256i table =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
  const __m256i low = _mm256_set1_epi8(0x0f);
  __m256i sums = _mm256_setzero_si256();
  for (; size >= 4; size -= 4, words += 4) {
    const __m256i four = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(words));
    const __m256i by_byte = _mm256_add_epi8(
        _mm256_shuffle_epi8(table, _mm256_and_si256(four, low)),
        _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16(four, 4), low)));
    sums = _mm256_add_epi64(sums, _mm256_sad_epu8(by_byte, _mm256_setzero_si256()));
  }
  return static_cast<std::size_t>(sums[0] + sums[1] + sums[2] + sums[3]) + count_loop(words, size);
}

// For each byte, the positions of its set bits, a byte each.
constexpr auto kPositions = [] {
  std::array<std::uint64_t, 256> positions{};
  for (unsigned byte = 0; byte < positions.size(); ++byte)
    for (unsigned bit = 8; bit-- > 0;)
      if ((byte >> bit & 1) != 0) positions[byte] = positions[byte] << 8 | bit;
  return positions;
}();

// A bit for each byte of eight words that is not zero.
WAYMARK_AVX2 Word set_bytes_avx2(const Word* words) {
  const auto* const halves = reinterpret_cast<const __m256i*>(words);
  const __m256i zero = _mm256_setzero_si256();
  const auto low = static_cast<std::uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), zero)));
  const auto high = static_cast<std::uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves + 1), zero)));
  return ~(Word{high} << 32 | low);
}

// Writes eight numbers, however few bits the byte has, and returns the end of those that count.
WAYMARK_AVX2 char* expand_byte_avx2(std::size_t byte, __m256i base, char* out) {
  const __m128i positions = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(&kPositions[byte]));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(out),
                      _mm256_add_epi32(base, _mm256_cvtepu8_epi32(positions)));
  return out + std::popcount(byte) * sizeof(std::uint32_t);
}

// The only branch that cannot be foreseen comes once for eight words.
WAYMARK_AVX2 std::size_t expand_avx2(const Word* words, std::size_t size, std::uint32_t base,
                                     void* out) {
  constexpr int kMostBytesPicked = 44;
  auto* next = static_cast<char*>(out);
  std::array<Word, 8> last{};
  for (std::size_t first = 0; first < size; first += last.size(), base += 8 * 64) {
    const Word* eight = words + first;
    if (size - first < last.size()) {
      std::copy_n(eight, size - first, last.data());
      eight = last.data();
    }
    const auto* const bytes = reinterpret_cast<const std::uint8_t*>(eight);
    Word set = set_bytes_avx2(eight);
    if (std::popcount(set) > kMostBytesPicked) {
      __m256i offset = _mm256_set1_epi32(static_cast<int>(base));
#pragma GCC unroll 8
      for (std::size_t at = 0; at < 64; ++at) {
        next = expand_byte_avx2(bytes[at], offset, next);
        offset = _mm256_add_epi32(offset, _mm256_set1_epi32(8));
      }
      continue;
    }
    for (; set != 0; set &= set - 1) {
      const auto at = static_cast<std::uint32_t>(_tzcnt_u64(set));
      next = expand_byte_avx2(bytes[at], _mm256_set1_epi32(static_cast<int>(base + 8 * at)), next);
    }
  }
  return static_cast<std::size_t>(next - static_cast<char*>(out)) / sizeof base;
}

WAYMARK_AVX2 void pack_avx2(std::uint8_t* bytes, std::size_t size, Word* words) {
  auto* halves = reinterpret_cast<__m256i*>(bytes);
  for (std::size_t i = 0; i < size; ++i, halves += 2) {
    const auto low = static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_loadu_si256(halves)));
    const auto high =
        static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_loadu_si256(halves + 1)));
    words[i] = Word{high} << 32 | low;
    _mm256_storeu_si256(halves, _mm256_setzero_si256());
    _mm256_storeu_si256(halves + 1, _mm256_setzero_si256());
  }
}

// Compresses the bytes 0 to 63 by each word, and widens them sixteen at a time. The masked forms
// are used throughout because the plain ones trip GCC 12's warning on uninitialised values.
WAYMARK_AVX512 std::size_t expand_avx512(const Word* words, std::size_t size, std::uint32_t base,
                                         void* out) {
  constexpr __mmask16 kAll = 0xffff;
  const __m512i positions = _mm512_set_epi64(
      0x3f3e3d3c3b3a3938, 0x3736353433323130, 0x2f2e2d2c2b2a2928, 0x2726252423222120,
      0x1f1e1d1c1b1a1918, 0x1716151413121110, 0x0f0e0d0c0b0a0908, 0x0706050403020100);
  auto* next = static_cast<std::uint32_t*>(out);
  for (std::size_t group = 0; group < size; group += 8) {
    const auto inside =
        static_cast<__mmask8>(size - group >= 8 ? 0xff : (1U << (size - group)) - 1);
    const __m512i eight = _mm512_maskz_loadu_epi64(inside, words + group);
    for (unsigned used = _mm512_test_epi64_mask(eight, eight); used != 0; used &= used - 1) {
      const std::size_t i = group + static_cast<std::size_t>(std::countr_zero(used));
      const __m512i packed = _mm512_maskz_compress_epi8(words[i], positions);
      const __m512i offset = _mm512_set1_epi32(static_cast<int>(base + 64 * i));
      const int found = std::popcount(words[i]);
#define WAYMARK_STORE(quarter)                             \
  _mm512_storeu_si512(                                     \
      next + 16 * (quarter),                               \
      _mm512_add_epi32(offset, _mm512_maskz_cvtepu8_epi32( \
                                   kAll, _mm512_maskz_extracti32x4_epi32(0xf, packed, quarter))))
      WAYMARK_STORE(0);
      if (found > 16) {
        WAYMARK_STORE(1);
        WAYMARK_STORE(2);
        WAYMARK_STORE(3);
      }
      next += found;
    }
  }
  return static_cast<std::size_t>(next - static_cast<std::uint32_t*>(out));
}

constexpr Kernels kAvx2{"AVX2",     with_avx2<unite_loop>, with_avx2<intersect_loop>,
                        count_avx2, expand_avx2,           pack_avx2};
constexpr Kernels kAvx512{"AVX-512",
                          with_avx512<unite_loop>,
                          with_avx512<intersect_loop>,
                          with_avx512<count_loop>,
                          expand_avx512,
                          pack_avx2};

#endif

const Kernels& widest() {
  static const Kernels kernels = supported_kernels().back();
  return kernels;
}

}  // namespace

std::vector<Kernels> supported_kernels() {
  std::vector<Kernels> kernels{kPortable};
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) kernels.push_back(kAvx2);
  if (__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vpopcntdq") &&
      __builtin_cpu_supports("avx512vl")) {
    kernels.push_back(kAvx512);
  }
#endif
  return kernels;
}

void unite(Word* into, const Word* other, std::size_t words) { widest().unite(into, other, words); }
void intersect(Word* into, const Word* other, std::size_t words) {
  widest().intersect(into, other, words);
}
std::size_t count(const Word* words, std::size_t size) { return widest().count(words, size); }
std::size_t expand(const Word* words, std::size_t size, std::uint32_t base, void* out) {
  return widest().expand(words, size, base, out);
}
void pack(std::uint8_t* bytes, std::size_t size, Word* words) { widest().pack(bytes, size, words); }

}  // namespace waymark::bits
