#include "storage/bulk/name_list.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

#include "storage/graph/graph_writer.h"
#include "storage/store/codec.h"
#include "storage/store/packing.h"
#include "storage/support/ids.h"

namespace waymark::storage {
namespace {

// Names such as `user_123456` must spread over the shards, so a longer number than this is a suffix
// only in a form that data seldom has: `b_1000_`.
constexpr std::size_t kShortSuffix = 3;

std::string_view without_suffix(std::string_view text) {
  const bool is_closed = text.ends_with('_');
  const std::size_t end = text.size() - (is_closed ? 1 : 0);
  std::size_t start = end;
  while (start > 0 && text[start - 1] >= '0' && text[start - 1] <= '9') --start;
  const bool has_suffix = start > 0 && start < end && text[start - 1] == '_' &&
                          is_closed == (end - start > kShortSuffix);
  return has_suffix ? text.substr(0, start - 1) : text;
}

std::size_t shared_start(std::string_view a, std::string_view b) {
  const std::size_t most = std::min(a.size(), b.size());
  std::size_t at = 0;
  while (at + 8 <= most && std::memcmp(a.data() + at, b.data() + at, 8) == 0) at += 8;
  while (at < most && a[at] == b[at]) ++at;
  return at;
}

}  // namespace

std::string with_suffix(std::string_view text, std::uint64_t n) {
  const std::string number = std::to_string(n);
  return std::string(without_suffix(text)) + '_' + number +
         (number.size() > kShortSuffix ? "_" : "");
}

std::uint32_t route_of(std::string_view text, std::uint64_t hash) {
  const std::string_view stem = without_suffix(text);
  return static_cast<std::uint32_t>(stem.size() == text.size() ? hash : quick_hash(stem));
}

void NameList::note_new(NameSet::Place place, std::uint64_t hash) {
  const std::string_view text = set_.at(place).text();
  require_name(text, kind_);
  places_.push_back(place);
  routes_.push_back(static_cast<std::uint8_t>(route_of(text, hash)));
  ++bound_;
}

void NameList::clear() {
  set_.clear();
  places_.clear();
  routes_.clear();
  bound_ = 0;
}

// A name is four varints and some text: twice the rise of its index, plus one if its scope differs
// from the one before; then that scope; the bytes that it shares; the number of the others; those.
Vector<ShardEnd> NameList::pack(unsigned shard_bits, Buffer<char>& out) const {
  Vector<ShardEnd> ends(std::size_t{1} << shard_bits, out.get_allocator());
  const std::size_t mask = ends.size() - 1;
  std::array<std::uint32_t, std::size_t{1} << kMostShardBits> next{};
  for (const std::uint8_t route : routes_) ++ends[route & mask].names;
  for (std::size_t shard = 1; shard < ends.size(); ++shard)
    ends[shard].names += next[shard] = ends[shard - 1].names;
  Buffer<NameSet::Place> order(size(), out.get_allocator());
  for (std::size_t i = 0; i < size(); ++i) order[next[routes_[i] & mask]++] = places_[i];

  out.clear();
  out.resize(set_.bytes() + Packer::kOverrun);  // an entry and its slots take more than the varints
  char* to = out.data();
  std::size_t i = 0;
  for (ShardEnd& end : ends) {
    constexpr NameSet::Entry kNone{};
    for (const NameSet::Entry* last = &kNone; i < end.names; ++i) {
      constexpr std::size_t kAhead = 8;
      if (i + kAhead < size()) set_.prefetch(order[i + kAhead]);
      const NameSet::Entry& entry = set_.at(order[i]);
      const auto shared = static_cast<std::uint32_t>(shared_start(last->text(), entry.text()));
      const bool turns = entry.scope != last->scope;
      Packer packer(to);
      packer.varint(static_cast<std::uint32_t>(2 * (entry.value - last->value) + (turns ? 1 : 0)));
      if (turns) packer.varint(raw(entry.scope));
      packer.varint(shared);
      packer.varint(entry.size - shared);
      to = std::ranges::copy(entry.text().substr(shared), packer.next()).out;
      last = &entry;
    }
    end.bytes = static_cast<std::uint32_t>(to - out.data());
  }
  out.resize(ends.back().bytes);
  return ends;
}

void PackedNames::unpack(std::string_view bytes, std::size_t count) {
  Decoder in(bytes, "a scratch file");
  Item last{};
  if (!items_.empty()) last.start = items_.back().start + items_.back().size;
  items_.resize(items_.size() + count);
  for (Item& item : std::span(items_).last(count)) {
    const std::uint32_t rise = in.varint32();
    item.index = last.index + rise / 2;
    item.scope = rise % 2 == 1 ? Scope{in.varint32()} : last.scope;
    const std::uint32_t shared = in.varint32();
    const std::string_view rest = in.text();
    in.require(shared <= last.size);
    item.start = last.start + last.size;
    item.size = shared + static_cast<std::uint32_t>(rest.size());
    const std::size_t end = std::size_t{item.start} + item.size;
    if (end > text_.size()) text_.resize(end + end / 2);
    std::memcpy(text_.data() + item.start, text_.data() + last.start, shared);
    std::memcpy(text_.data() + item.start + shared, rest.data(), rest.size());
    last = item;
  }
}

}  // namespace waymark::storage
