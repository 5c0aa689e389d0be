#include "storage/store/page_cache.h"

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <list>

namespace waymark::storage {
namespace {

constexpr std::size_t kShards = 16;
constexpr std::size_t kChangeSlots = 1024;  // in each shard
constexpr std::size_t kEntryOverhead = 320;
constexpr std::uint64_t kShared = 0;

}  // namespace

// `Text` is a view for looking up, and a string in the cache.
template <class Text>
struct PageCache::BasicKey {
  BasicKey(std::uint64_t owner, Family family, std::string_view text)
      : space(owner * kFamilyCount + number_of(family)), bytes(text) {
    hash = std::hash<std::string_view>{}(text) ^ space * 0x9e3779b97f4a7c15;
  }
  template <class Other>
  explicit BasicKey(const BasicKey<Other>& key)
      : hash(key.hash), space(key.space), bytes(key.bytes) {}

  template <class Other>
  bool operator==(const BasicKey<Other>& key) const {
    return space == key.space && bytes == key.bytes;
  }
  bool is_shared() const { return space < kFamilyCount; }
  std::size_t family() const { return space % kFamilyCount; }

  std::size_t hash = 0;
  std::uint64_t space;  // the owner and the family
  Text bytes;
};

// All that a hit needs lies in the table itself, as each further pointer is a wait for memory.
struct alignas(64) PageCache::Shard {
  using StoredKey = BasicKey<std::string>;
  struct Entry {
    std::list<StoredKey>::iterator place;
    PagePointer page{};
    std::size_t cost = 0;
    Version since = 0;
    bool used_lately = false;
  };
  struct Hash {
    using is_transparent = void;
    std::size_t operator()(const auto& key) const { return key.hash; }
  };

  Version& slot(const Key& key) { return changed[key.hash / kShards % kChangeSlots]; }
  Version last_change(const Key& key) { return std::max(slot(key), family_changed[key.family()]); }
  bool is_outdated(const Key& key, const Entry& entry) const {
    return key.is_shared() && entry.since < family_changed[key.family()];
  }

  std::mutex mutex;
  std::list<StoredKey> queue;  // evicted from the front, with a second chance if used lately
  boost::unordered_flat_map<StoredKey, Entry, Hash, std::equal_to<>> entries;
  std::array<Version, kFamilyCount> family_changed{};
  std::array<Version, kChangeSlots> changed{};
};

PageCache::PageCache(std::size_t capacity) : capacity_(capacity), shards_(kShards) {}
PageCache::~PageCache() = default;

PageCache::Shard& PageCache::shard_of(const Key& key) { return shards_[key.hash % kShards]; }

PageCache::PagePointer PageCache::find(Family family, std::string_view key, Version version) {
  return find(Key(kShared, family, key), version);
}

PageCache::PagePointer PageCache::find(const Key& key, Version version) {
  Shard& shard = shard_of(key);
  const std::lock_guard lock(shard.mutex);
  const auto found = shard.entries.find(key);
  if (found == shard.entries.end() || found->second.since > version ||
      shard.is_outdated(key, found->second))
    return nullptr;
  found->second.used_lately = true;
  return found->second.page;
}

bool PageCache::share(Family family, std::string_view key, Version version,
                      const PagePointer& page) {
  const Key shared(kShared, family, key);
  Shard& shard = shard_of(shared);
  PagePointer old;
  {
    const std::lock_guard lock(shard.mutex);
    const auto found = shard.entries.find(shared);
    const Version since = found == shard.entries.end() || shard.is_outdated(shared, found->second)
                              ? shard.last_change(shared)
                              : found->second.since;
    if (since > version) return false;
    old = insert(shard, shared, since, page);
  }
  evict();
  return true;
}

void PageCache::change(Family family, std::string_view key, Version version, PagePointer page) {
  const Key shared(kShared, family, key);
  Shard& shard = shard_of(shared);
  PagePointer old;
  {
    const std::lock_guard lock(shard.mutex);
    shard.slot(shared) = version;
    old = page ? insert(shard, shared, version, std::move(page)) : erase(shard, shared);
  }
  evict();
}

void PageCache::change_family(Family family, Version version) {
  for (Shard& shard : shards_) {
    const std::lock_guard lock(shard.mutex);
    shard.family_changed[number_of(family)] = version;
  }
}

void PageCache::drop_outdated() {
  for (Shard& shard : shards_) {
    const std::lock_guard lock(shard.mutex);
    for (auto next = shard.queue.begin(); next != shard.queue.end();) {
      const Key key(*next++);
      if (shard.is_outdated(key, shard.entries.find(key)->second)) erase(shard, key);
    }
  }
}

PageCache::PagePointer PageCache::insert(Shard& shard, const Key& key, Version since,
                                         PagePointer page) {
  const std::size_t cost = page->bytes() + 2 * key.bytes.size() + kEntryOverhead;
  if (cost > capacity_ / 2) return erase(shard, key);  // it would push out all else
  auto found = shard.entries.find(key);
  if (found == shard.entries.end()) {
    std::list<Shard::StoredKey> fresh(1, Shard::StoredKey(key));
    found = shard.entries.emplace(fresh.front(), Shard::Entry{fresh.begin()}).first;
    shard.queue.splice(shard.queue.end(), fresh);
  }
  Shard::Entry& entry = found->second;
  used_ += cost - std::exchange(entry.cost, cost);
  entry.since = since;
  entry.used_lately = true;
  return std::exchange(entry.page, std::move(page));
}

PageCache::PagePointer PageCache::erase(Shard& shard, const Key& key) {
  const auto found = shard.entries.find(key);
  if (found == shard.entries.end()) return nullptr;
  Shard::Entry entry = std::move(found->second);
  used_ -= entry.cost;
  shard.entries.erase(found);
  shard.queue.erase(entry.place);
  return std::move(entry.page);
}

void PageCache::evict() {
  while (used_ > capacity_) {
    Shard& shard = shards_[hand_++ % kShards];
    PagePointer victim;
    const std::lock_guard lock(shard.mutex);
    if (shard.queue.empty()) continue;
    const Key oldest(shard.queue.front());
    if (std::exchange(shard.entries.find(oldest)->second.used_lately, false))
      shard.queue.splice(shard.queue.end(), shard.queue, shard.queue.begin());
    else
      victim = erase(shard, oldest);
  }
}

PageCache::Private::~Private() {
  for (const auto& [family, key] : keys_) take(family, key);
}

PageCache::PagePointer PageCache::Private::find(Family family, std::string_view key) const {
  return in_use_ ? cache_.find(Key(owner_, family, key), 0) : nullptr;
}

void PageCache::Private::insert(Family family, std::string_view key, const PagePointer& page) {
  const Key owned(owner_, family, key);
  Shard& shard = cache_.shard_of(owned);
  {
    const std::scoped_lock lock(mutex_, shard.mutex);
    keys_.emplace(family, key);
    in_use_ = true;
    cache_.insert(shard, owned, 0, page);
  }
  cache_.evict();
}

PageCache::PagePointer PageCache::Private::take(Family family, std::string_view key) {
  if (!in_use_) return nullptr;
  const Key owned(owner_, family, key);
  Shard& shard = cache_.shard_of(owned);
  const std::lock_guard lock(shard.mutex);
  return cache_.erase(shard, owned);
}

}  // namespace waymark::storage
