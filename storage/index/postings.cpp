#include "storage/index/postings.h"

#include <roaring/roaring.h>

#include <algorithm>
#include <cmath>
#include <new>

#include "storage/store/codec.h"

namespace waymark::storage {
namespace {

constexpr char kBitmapTag = 'b';
constexpr char kHeadTag = 'h';  // in the page cache, the key of the whole set
constexpr const char* kWhat = "a posting of the index";

std::string key_of(char tag, std::string_view name) {
  std::string key(1, tag);
  return key.append(name);
}

// Balances rewriting the head at each write against rewriting the bitmap now and then.
bool fits_head(std::size_t toggles, std::uint64_t blocks) {
  return static_cast<double>(toggles) <= 64 + 2 * std::sqrt(static_cast<double>(blocks));
}

struct FreeBitmap {
  void operator()(roaring_bitmap_t* bitmap) const { roaring_bitmap_free(bitmap); }
};
using Bitmap = std::unique_ptr<roaring_bitmap_t, FreeBitmap>;

Bitmap to_bitmap(std::span<const BlockId> blocks) {
  Bitmap bitmap(
      roaring_bitmap_of_ptr(blocks.size(), reinterpret_cast<const std::uint32_t*>(blocks.data())));
  if (!bitmap) throw std::bad_alloc();
  return bitmap;
}

// Checks the frame but not the values. CRoaring itself prints when it fails, and trusts a negative
// number of containers.
Bitmap deserialize(std::string_view bytes) {
  Decoder in(bytes, kWhat);
  const bool has_count = in.byte() == (SERIAL_COOKIE_NO_RUNCONTAINER & 0xff);
  in.require(!has_count || in.bytes(7).back() == 0);
  in.require(roaring_bitmap_portable_deserialize_size(bytes.data(), bytes.size()) == bytes.size());
  Bitmap bitmap(roaring_bitmap_portable_deserialize_safe(bytes.data(), bytes.size()));
  in.require(bitmap != nullptr);
  return bitmap;
}

std::string serialize(const Bitmap& bitmap) {
  roaring_bitmap_run_optimize(bitmap.get());
  std::string bytes(roaring_bitmap_portable_size_in_bytes(bitmap.get()), '\0');
  roaring_bitmap_portable_serialize(bitmap.get(), bytes.data());
  return bytes;
}

PostingHead read_head(const View& view, std::string_view name, std::uint32_t block_bound) {
  const std::optional<std::string> bytes = view.get(Family::postings, key_of(kHeadTag, name));
  return bytes ? decode_posting_head(*bytes, block_bound) : PostingHead();
}

std::string bitmap_bytes(const View& view, std::string_view name) {
  std::optional<std::string> bytes = view.get(Family::postings, key_of(kBitmapTag, name));
  if (!bytes) throw_damaged("a posting of the index is missing");
  return std::move(*bytes);
}

BlockSet read_bitmap(const View& view, std::string_view name, std::uint32_t block_bound) {
  return decode_bitmap(bitmap_bytes(view, name), block_bound);
}

// A bitmap under a head that is being written to stays cached, for the next head.
BlockSet members(const View& view, std::string_view name, const PostingHead& head,
                 std::uint32_t block_bound) {
  if (!head.has_bitmap) return BlockSet().toggled(head.toggles);
  if (head.toggles.empty()) return read_bitmap(view, name, block_bound);
  const auto bitmap = view.page<Posting>(Family::postings, key_of(kBitmapTag, name), [&] {
    auto page = std::make_shared<Posting>();
    page->blocks = read_bitmap(view, name, block_bound);
    return page;
  });
  return bitmap->blocks.toggled(head.toggles);
}

Posting assemble(BlockSet blocks, const PostingHead& head) {
  if (blocks.count() != head.blocks) throw_damaged("a posting of the index has the wrong size");
  Posting whole;
  whole.blocks = std::move(blocks);
  whole.pairs = head.pairs;
  return whole;
}

// Empties the head's toggles into the bitmap, or the other way round if the set has become small.
void fold(Transaction& transaction, std::string_view name, PostingHead& head,
          std::uint32_t block_bound) {
  auto whole =
      std::make_shared<Posting>(assemble(members(transaction, name, head, block_bound), head));
  const std::string key = key_of(kBitmapTag, name);
  if (fits_head(head.blocks, head.blocks)) {
    head.toggles = whole->blocks.members();
    head.has_bitmap = false;
    transaction.erase(Family::postings, key);
    return;
  }
  Bitmap bitmap = to_bitmap(head.toggles);
  if (head.has_bitmap) {
    // Decoding the members has vouched for these bytes.
    Bitmap stored = deserialize(bitmap_bytes(transaction, name));
    roaring_bitmap_xor_inplace(stored.get(), bitmap.get());
    bitmap = std::move(stored);
  }
  transaction.put(Family::postings, key, serialize(bitmap));
  transaction.keep(Family::postings, key, std::move(whole));
  head.toggles.clear();
  head.has_bitmap = true;
}

}  // namespace

std::string core_posting(std::string_view canonical_key) { return key_of('c', canonical_key); }

std::string encode_posting_head(const PostingHead& head) {
  std::string out;
  out.reserve(15 + 2 * head.toggles.size());
  put_varint(out, head.blocks);
  put_varint(out, head.pairs);
  out.push_back(head.has_bitmap ? 1 : 0);
  std::uint32_t least = 0;
  for (const BlockId block : head.toggles) {
    put_varint(out, raw(block) - least);
    least = raw(block) + 1;
  }
  return out;
}

PostingHead decode_posting_head(std::string_view bytes, std::uint32_t block_bound) {
  Decoder in(bytes, kWhat);
  PostingHead head;
  head.blocks = in.varint();
  head.pairs = in.varint();
  const std::uint8_t has_bitmap = in.byte();
  in.require(has_bitmap <= 1);
  head.has_bitmap = has_bitmap == 1;
  head.toggles.reserve(in.left());
  for (std::uint64_t least = 0; !in.done(); ++least) {
    least += in.varint32();
    in.require(least < block_bound);
    head.toggles.push_back(static_cast<BlockId>(least));
  }
  return head;
}

BlockSet decode_bitmap(std::string_view bytes, std::uint32_t block_bound) {
  const Bitmap bitmap = deserialize(bytes);
  struct Collected {
    std::uint32_t bound;
    Buffer<BlockId> blocks;
  } collected{block_bound, {}};
  collected.blocks.reserve(
      std::min<std::uint64_t>(roaring_bitmap_get_cardinality(bitmap.get()), block_bound));
  const auto collect = [](std::uint32_t block, void* state) {
    auto& [bound, blocks] = *static_cast<Collected*>(state);
    if (block >= bound || (!blocks.empty() && block <= raw(blocks.back()))) return false;
    blocks.push_back(BlockId{block});
    return true;
  };
  const Decoder in(bytes, kWhat);
  in.require(roaring_iterate(bitmap.get(), collect, &collected));
  BlockSet blocks = BlockSet().toggled(collected.blocks);

  // CRoaring sizes its buffers by the count that each container of 65,536 blocks claims.
  std::uint64_t below = 0;
  for (std::uint64_t begin = 0; begin < block_bound; begin += 1 << 16) {
    below += blocks.count(begin, begin + (1 << 16));
    in.require(roaring_bitmap_rank(bitmap.get(), static_cast<std::uint32_t>(begin + 0xffff)) ==
               below);
  }
  in.require(roaring_bitmap_get_cardinality(bitmap.get()) == below);
  return blocks;
}

std::string encode_bitmap(std::span<const BlockId> blocks) { return serialize(to_bitmap(blocks)); }

std::shared_ptr<const Posting> posting(const View& view, std::string_view name,
                                       std::uint32_t block_bound) {
  return view.page<Posting>(Family::postings, key_of(kHeadTag, name), [&] {
    const PostingHead head = read_head(view, name, block_bound);
    return std::make_shared<Posting>(assemble(members(view, name, head, block_bound), head));
  });
}

void for_each_posting(const View& view, std::uint32_t block_bound,
                      const std::function<void(std::string_view, const Posting&)>& visit) {
  view.scan(Family::postings, key_of(kHeadTag, ""), [&](auto key, auto value) {
    const std::string_view name = key.substr(1);
    const PostingHead head = decode_posting_head(value, block_bound);
    const BlockSet bitmap = head.has_bitmap ? read_bitmap(view, name, block_bound) : BlockSet();
    visit(name, assemble(bitmap.toggled(head.toggles), head));
    return true;
  });
}

void load_postings(Transaction& transaction, std::size_t count,
                   const std::function<PostingSource(std::size_t)>& source) {
  FamilyWriter& out = transaction.replace(Family::postings);
  for (std::size_t index = 0; index < count; ++index) {
    const PostingSource set = source(index);
    if (!fits_head(set.blocks.size(), set.blocks.size()))
      out.put(key_of(kBitmapTag, set.name), encode_bitmap(set.blocks));
  }
  for (std::size_t index = 0; index < count; ++index) {
    const PostingSource set = source(index);
    PostingHead head{set.blocks.size(), set.pairs, true, {}};
    if (fits_head(set.blocks.size(), set.blocks.size())) {
      head.has_bitmap = false;
      head.toggles.assign(set.blocks.begin(), set.blocks.end());
    }
    out.put(key_of(kHeadTag, set.name), encode_posting_head(head));
  }
}

int edit_posting(Transaction& transaction, std::string_view name, PostingChange change,
                 std::uint32_t block_bound) {
  PostingHead head = read_head(transaction, name, block_bound);
  const bool was_filled = head.blocks > 0;
  head.blocks += static_cast<std::uint64_t>(change.blocks);
  head.pairs += static_cast<std::uint64_t>(change.pairs);

  std::ranges::sort(change.toggles);
  std::vector<BlockId> toggles;
  toggles.reserve(head.toggles.size() + change.toggles.size());
  std::ranges::set_symmetric_difference(head.toggles, change.toggles, std::back_inserter(toggles));
  head.toggles = std::move(toggles);
  if (!fits_head(head.toggles.size(), head.blocks) || (head.blocks == 0 && head.has_bitmap))
    fold(transaction, name, head, block_bound);

  const bool is_filled = head.blocks > 0;
  if (is_filled)
    transaction.put(Family::postings, key_of(kHeadTag, name), encode_posting_head(head));
  else
    transaction.erase(Family::postings, key_of(kHeadTag, name));
  return static_cast<int>(is_filled) - static_cast<int>(was_filled);
}

}  // namespace waymark::storage
