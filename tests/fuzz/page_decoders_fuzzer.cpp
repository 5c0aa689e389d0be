// Any bytes are either refused as damaged, or decode to a value that can be read in full and that
// survives being encoded again. The first byte picks the decoder.
#include <algorithm>
#include <array>
#include <string>

#include "index/manifest.h"
#include "storage/graph/pages.h"
#include "storage/index/bitmap.h"
#include "storage/index/chunk.h"
#include "storage/index/postings.h"
#include "storage/index/signatures.h"
#include "storage/store/log_scan.h"
#include "storage/support/failure.h"
#include "tests/fuzz/fuzz.h"

namespace waymark::test {
namespace {

using namespace storage;

constexpr std::uint32_t kBlockBound = 1 << 18;

template <class Work>
bool is_accepted(Work work) {
  try {
    work();
    return true;
  } catch (const Failure& failure) {
    require(failure.fault() == Fault::damaged, "a refusal says that the database is damaged");
    return false;
  }
}

// Only the first decoding may refuse.
template <class Decode, class Encode>
void round_trip(std::string_view bytes, Decode decode, Encode encode) {
  std::string again;
  if (is_accepted([&] { again = encode(decode(bytes)); }))
    require(encode(decode(again)) == again, "a decoded value survives encoding");
}

template <class T>
void graph_page(std::string_view bytes) {
  round_trip(bytes, T::decode, [](const T& page) { return page.encode(); });
}

void pair_page(std::string_view bytes) {
  round_trip(bytes, PairPage::decode, [](const PairPage& page) {
    const std::vector<Pair> pairs = page.pairs();
    require(std::ranges::adjacent_find(pairs, std::greater_equal{}) == pairs.end(), "pairs ascend");
    for (const Pair pair : pairs)
      require(std::max(first_of(pair), second_of(pair)) < page.bound() &&
                  std::ranges::binary_search(page.row(first_of(pair)), VertexId{second_of(pair)}),
              "a pair is in its row, and within the page's bound");
    return page.encode();
  });
}

std::string encode_whole(const Chunk& chunk) { return encode_chunk(chunk, 0, chunk.size()); }

// The first byte gives the length of the patch, and the chunk follows it.
void patched_chunk(std::string_view bytes) {
  if (bytes.empty()) return;
  const std::string_view patch = bytes.substr(1, static_cast<unsigned char>(bytes[0]));
  const std::string_view chunk = bytes.substr(1 + patch.size());
  std::string patched;
  if (is_accepted([&] {
        patched =
            encode_whole(storage::apply(decode_chunk(chunk), decode_patch(patch), kBlockBound));
      }))
    require(encode_whole(decode_chunk(patched)) == patched, "a patched chunk is a chunk");
}

void bitmap(std::string_view bytes) {
  round_trip(
      bytes, [](std::string_view stored) { return decode_bitmap(stored, kBlockBound); },
      [](const BlockSet& set) { return encode_bitmap(set.members()); });
}

void posting_head(std::string_view bytes) {
  round_trip(
      bytes, [](std::string_view stored) { return decode_posting_head(stored, kBlockBound); },
      encode_posting_head);
}

void signature_bucket(std::string_view bytes) {
  is_accepted([&] {
    for (const SignatureEntry& entry : decode_signature_bucket(bytes))
      require(entry.signature.empty() || (entry.signature.begin() >= bytes.begin() &&
                                          entry.signature.end() <= bytes.end()),
              "a signature lies in its bucket");
  });
}

using Target = void (*)(std::string_view);
constexpr std::array<Target, 16> kTargets{
    pair_page,
    graph_page<Directory>,
    graph_page<NamePage>,
    graph_page<StatsPage>,
    graph_page<PrefixPage>,
    graph_page<Totals>,
    [](std::string_view bytes) { round_trip(bytes, decode_chunk, encode_whole); },
    [](std::string_view bytes) { round_trip(bytes, decode_patch, encode_patch); },
    [](std::string_view bytes) { round_trip(bytes, decode_directory, encode_directory); },
    patched_chunk,
    bitmap,
    posting_head,
    signature_bucket,
    [](std::string_view bytes) {
      round_trip(bytes, index::decode_definition, index::encode_definition);
    },
    [](std::string_view bytes) { round_trip(bytes, index::decode_summary, index::encode_summary); },
    [](std::string_view bytes) {
      require(scan_log(bytes).intact_bytes <= bytes.size(), "the intact records lie in the log");
    }};

}  // namespace
}  // namespace waymark::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using waymark::test::kTargets;
  if (size > 0) kTargets[data[0] % kTargets.size()](waymark::test::as_text(data + 1, size - 1));
  return 0;
}
