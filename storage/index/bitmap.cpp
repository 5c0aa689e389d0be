#include "storage/index/bitmap.h"

#include <roaring/roaring.h>

#include <algorithm>
#include <array>
#include <memory>
#include <new>

#include "storage/store/codec.h"
#include "storage/support/machine.h"

namespace waymark::storage {
namespace {

// CRoaring does not check all of its allocations, so room for them is made sure of beforehand.
constexpr std::size_t kRoaringBytes = 32 << 10;

struct FreeBitmap {
  void operator()(roaring_bitmap_t* bitmap) const { roaring_bitmap_free(bitmap); }
};
using Bitmap = std::unique_ptr<roaring_bitmap_t, FreeBitmap>;

Bitmap owned(roaring_bitmap_t* bitmap) {
  if (bitmap == nullptr) throw std::bad_alloc();
  return Bitmap(bitmap);
}

Bitmap to_bitmap(std::span<const BlockId> blocks) {
  require_headroom(kRoaringBytes + 8 * blocks.size());
  return owned(
      roaring_bitmap_of_ptr(blocks.size(), reinterpret_cast<const std::uint32_t*>(blocks.data())));
}

std::string serialize(const Bitmap& bitmap) {
  roaring_bitmap_run_optimize(bitmap.get());
  std::string bytes(roaring_bitmap_portable_size_in_bytes(bitmap.get()), '\0');
  roaring_bitmap_portable_serialize(bitmap.get(), bytes.data());
  return bytes;
}

// The portable format has a container for each stretch of 65,536 numbers that has a member. It
// holds runs, a list or a bitset.
constexpr std::size_t kContainerWords = 1024;
constexpr std::uint32_t kMostListed = 4096;
constexpr std::uint16_t kCookieWithoutRuns = 12346;
constexpr std::uint16_t kCookieWithRuns = 12347;
constexpr std::size_t kFewestWithOffsets = 4;  // containers, where there are runs
using ContainerWords = std::array<bits::Word, kContainerWords>;

std::uint32_t little16(Decoder& in) { return little_endian<std::uint16_t>(in.bytes(2).data()); }

void set_run(ContainerWords& words, std::uint32_t first, std::uint32_t last) {
  for (std::uint32_t word = first / 64; word <= last / 64; ++word) {
    const bits::Word from = ~bits::Word{0} << (word == first / 64 ? first % 64 : 0);
    words[word] |= from & ~bits::Word{0} >> (word == last / 64 ? 63 - last % 64 : 0);
  }
}

void read_container(Decoder& in, bool has_runs, std::uint32_t members, ContainerWords& words) {
  if (has_runs || members <= kMostListed) {
    words.fill(0);
    std::uint32_t least = 0;
    for (std::uint32_t left = has_runs ? little16(in) : members; left > 0; --left) {
      const std::uint32_t first = little16(in);
      const std::uint32_t last = first + (has_runs ? little16(in) : 0);
      in.require(first >= least && last < 64 * kContainerWords);
      has_runs ? set_run(words, first, last) : bits::set(words.data(), first);
      least = last + 1;
    }
  } else {
    const char* const bytes = in.bytes(sizeof words).data();
    for (std::size_t at = 0; at < kContainerWords; ++at)
      words[at] = little_endian<bits::Word>(bytes + at * sizeof(bits::Word));
  }
  in.require(bits::count(words.data(), kContainerWords) == members);
}

}  // namespace

std::string encode_bitmap(std::span<const BlockId> blocks) { return serialize(to_bitmap(blocks)); }

// CRoaring would hand out the members one by one, which takes longer than many a query.
BlockSet decode_bitmap(std::string_view bytes, std::uint32_t block_bound) {
  Decoder in(bytes, kPostingName);
  const std::uint32_t cookie = little16(in);
  const std::uint32_t second = little16(in);
  const bool may_have_runs = cookie == kCookieWithRuns;
  in.require(may_have_runs || (cookie == kCookieWithoutRuns && second == 0));
  const std::size_t containers =
      may_have_runs ? second + 1 : little_endian<std::uint32_t>(in.bytes(4).data());
  const std::string_view run_flags = in.bytes(may_have_runs ? (containers + 7) / 8 : 0);
  const std::string_view heads = in.bytes(4 * containers);
  if (!may_have_runs || containers >= kFewestWithOffsets) in.bytes(4 * containers);
  const auto head = [&](std::size_t container, std::size_t half) -> std::size_t {
    return little_endian<std::uint16_t>(heads.data() + 4 * container + 2 * half);
  };

  Buffer<bits::Word> words;
  std::size_t first_word = 0;
  ContainerWords own;
  for (std::size_t at = 0; at < containers; ++at) {
    in.require(at == 0 || head(at, 0) > head(at - 1, 0));
    read_container(in, may_have_runs && (run_flags[at / 8] >> at % 8 & 1) != 0,
                   static_cast<std::uint32_t>(head(at, 1) + 1), own);
    std::size_t begin = 0;
    std::size_t end = kContainerWords;
    while (own[begin] == 0) ++begin;
    while (own[end - 1] == 0) --end;
    const std::size_t base = head(at, 0) * kContainerWords;
    in.require((base + end) * 64 - std::countl_zero(own[end - 1]) <= block_bound);
    if (at == 0) {
      first_word = base + begin;
      const std::size_t last_base = std::max(base, head(containers - 1, 0) * kContainerWords);
      words.reserve(std::min(last_base + kContainerWords, bits::words_for(block_bound)) -
                    first_word);
    }
    words.resize(base + begin - first_word, 0);
    words.insert(words.end(), own.data() + begin, own.data() + end);
  }
  in.expect_end();
  return {first_word, std::move(words)};
}

std::string toggle_in_bitmap(std::string_view bytes, std::span<const BlockId> blocks) {
  const Bitmap toggles = to_bitmap(blocks);
  require_headroom(kRoaringBytes + 4 * bytes.size());
  const Bitmap stored = owned(roaring_bitmap_portable_deserialize_safe(bytes.data(), bytes.size()));
  roaring_bitmap_xor_inplace(stored.get(), toggles.get());
  return serialize(stored);
}

}  // namespace waymark::storage
