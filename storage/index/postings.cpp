#include "storage/index/postings.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "storage/index/appending.h"
#include "storage/index/bitmap.h"
#include "storage/store/codec.h"
#include "storage/store/packing.h"

namespace waymark::storage {

// What is cached under the key of a head. Writes need only the head, and the first query to come by
// replaces the page with one that has the whole set too.
struct StoredPosting::HeadPage final : Page {
  std::size_t bytes() const override {
    return sizeof *this + head.toggles.capacity() * sizeof(BlockId) +
           (whole ? whole->blocks.bytes() : 0);
  }

  PostingHead head;
  std::size_t stored_bytes = 0;
  std::optional<Posting> whole;
};

namespace {

using HeadPage = StoredPosting::HeadPage;

constexpr char kBitmapTag = 'b';
constexpr char kHeadTag = 'h';

std::string key_of(char tag, std::string_view name) {
  std::string key(1, tag);
  return key.append(name);
}

// No run has a step this long, as block IDs are smaller.
constexpr std::uint32_t kSequelMark = 0xffffffff;
constexpr std::size_t kBytesPerToggle = 3;

// Balances copying the head at each write against rewriting the bitmap now and then.
bool fits_head(std::size_t toggles, std::uint64_t blocks) {
  return static_cast<double>(toggles) <= 64 + 8 * std::sqrt(static_cast<double>(blocks));
}

std::shared_ptr<HeadPage> read_head(const View& view, std::string_view key,
                                    std::uint32_t block_bound) {
  auto page = std::make_shared<HeadPage>();
  if (const std::optional<std::string> bytes = view.get(Family::postings, key)) {
    page->head = decode_posting_head(*bytes, block_bound);
    page->stored_bytes = bytes->size();
  }
  return page;
}

// Sorts the blocks, and drops those that are there an even number of times.
void settle(std::vector<BlockId>& toggles) {
  std::ranges::sort(toggles);
  std::size_t kept = 0;
  for (const BlockId block : toggles) {
    if (kept > 0 && toggles[kept - 1] == block)
      --kept;
    else
      toggles[kept++] = block;
  }
  toggles.resize(kept);
}

// The symmetric difference, quickly where the changes are few.
std::vector<BlockId> toggled(std::span<const BlockId> blocks, std::span<const BlockId> changes) {
  std::vector<BlockId> result;
  result.reserve(blocks.size() + changes.size());
  auto next = blocks.begin();
  for (const BlockId change : changes) {
    const auto place = std::lower_bound(next, blocks.end(), change);
    result.insert(result.end(), std::exchange(next, place), place);
    if (next != blocks.end() && *next == change)
      ++next;
    else
      result.push_back(change);
  }
  result.insert(result.end(), next, blocks.end());
  return result;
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
  whole.size = head.blocks;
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
  transaction.put(Family::postings, key,
                  head.has_bitmap ? toggle_in_bitmap(bitmap_bytes(transaction, name), head.toggles)
                                  : encode_bitmap(head.toggles));
  transaction.keep(Family::postings, key, std::move(whole));
  head.toggles.clear();
  head.has_bitmap = true;
}

}  // namespace

std::string core_posting(std::string_view canonical_key) { return key_of('c', canonical_key); }

std::string encode_posting_head(const PostingHead& head) {
  std::string out;
  put_varint(out, head.blocks);
  put_varint(out, head.pairs);
  out.push_back(head.has_bitmap ? 1 : 0);
  return out + pack_varints(head.toggles.size(), [&](Packer& run) {
           std::uint32_t least = 0;
           for (const BlockId block : head.toggles) {
             run.varint(raw(block) - least);
             least = raw(block) + 1;
           }
         });
}

std::string encode_posting_sequel(const PostingHead& change) {
  std::string out;
  put_varint(out, kSequelMark);
  return out + encode_posting_head(change);
}

PostingHead decode_posting_head(std::string_view bytes, std::uint32_t block_bound) {
  Decoder in(bytes, kPostingName);
  PostingHead head;
  head.toggles.reserve(in.left());
  std::size_t parts = 0;
  for (bool goes_on = true; goes_on; ++parts) {
    head.blocks = in.varint();
    head.pairs = in.varint();
    const std::uint8_t has_bitmap = in.byte();
    in.require(has_bitmap <= 1);
    head.has_bitmap = has_bitmap == 1;
    goes_on = false;
    for (std::uint64_t least = 0; !in.done(); ++least) {
      const std::uint32_t step = in.varint32();
      goes_on = step == kSequelMark;
      if (goes_on) break;
      least += step;
      in.require(least < block_bound);
      head.toggles.push_back(static_cast<BlockId>(least));
    }
  }
  if (parts > 1) settle(head.toggles);
  return head;
}

StoredPosting::StoredPosting(const View& view, std::string_view name, std::uint32_t block_bound)
    : view_(&view),
      key_(key_of(kHeadTag, name)),
      block_bound_(block_bound),
      page_(std::static_pointer_cast<const HeadPage>(view.cached(Family::postings, key_))),
      was_cached_(page_ != nullptr) {
  if (was_cached_) return;
  page_ = read_head(view, key_, block_bound);
  view.remember(Family::postings, key_, page_);
}

std::uint64_t StoredPosting::size() const { return page_->head.blocks; }
std::uint64_t StoredPosting::pairs() const { return page_->head.pairs; }

const BlockSet& StoredPosting::blocks() {
  if (!page_->whole) {
    auto filled = std::make_shared<HeadPage>(*page_);
    const std::string_view name = std::string_view(key_).substr(1);
    filled->whole = assemble(members(*view_, name, filled->head, block_bound_), filled->head);
    page_ = std::move(filled);
    view_->remember(Family::postings, key_, page_);
  }
  return page_->whole->blocks;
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
  const std::string key = key_of(kHeadTag, name);
  const auto old = transaction.page<HeadPage>(
      Family::postings, key, [&] { return read_head(transaction, key, block_bound); });
  std::ranges::sort(change.toggles);
  const PostingHead sequel{old->head.blocks + static_cast<std::uint64_t>(change.blocks),
                           old->head.pairs + static_cast<std::uint64_t>(change.pairs),
                           old->head.has_bitmap, std::move(change.toggles)};
  auto page = std::make_shared<HeadPage>();
  PostingHead& head = page->head = {sequel.blocks, sequel.pairs, sequel.has_bitmap,
                                    toggled(old->head.toggles, sequel.toggles)};
  const bool is_filled = head.blocks > 0;
  const bool folds =
      !fits_head(head.toggles.size(), head.blocks) || (!is_filled && head.has_bitmap);
  if (folds) fold(transaction, name, head, block_bound);

  if (is_filled) {
    page->stored_bytes =
        append_or_rewrite(transaction,
                          {Family::postings, key, folds ? 0 : old->stored_bytes,
                           kBytesPerToggle * head.toggles.size()},
                          encode_posting_sequel(sequel), [&] { return encode_posting_head(head); });
  } else {
    transaction.erase(Family::postings, key);
  }
  transaction.keep(Family::postings, key, std::move(page));
  return static_cast<int>(is_filled) - static_cast<int>(old->head.blocks > 0);
}

}  // namespace waymark::storage
