#include "storage/store/page_cache.h"

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <list>

namespace waymark::storage {
namespace {

constexpr std::size_t kShards = 16;
constexpr std::size_t kChangeSlots = 1024;  // in each shard
constexpr std::size_t kEntryOverhead = 224;
constexpr std::uint64_t kShared = 0;

}  // namespace

struct PageCache::Key {
  Key(std::uint64_t owned_by, Family in, std::string_view text)
      : hash(std::hash<std::string_view>{}(text) ^
             (owned_by * kFamilyCount + static_cast<std::size_t>(in)) * 0x9e3779b97f4a7c15),
        owner(owned_by),
        family(in),
        bytes(text) {}

  friend bool operator==(const Key&, const Key&) = default;
  friend std::size_t hash_value(const Key& key) { return key.hash; }

  std::size_t hash;
  std::uint64_t owner;
  Family family;
  std::string_view bytes;
};

struct alignas(64) PageCache::Shard {
  struct Entry {
    Key key;  // views `text`
    std::string text;
    PagePointer page;
    std::size_t cost;
    Version since;
    bool used_lately;
  };

  Version& slot(const Key& key) { return changed[key.hash / kShards % kChangeSlots]; }
  Version last_change(const Key& key) {
    return std::max(slot(key), family_changed[static_cast<std::size_t>(key.family)]);
  }

  std::mutex mutex;
  std::list<Entry> queue;  // evicted from the front, with a second chance if used lately
  boost::unordered_flat_map<Key, std::list<Entry>::iterator> entries;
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
  if (found == shard.entries.end() || found->second->since > version) return nullptr;
  found->second->used_lately = true;
  return found->second->page;
}

bool PageCache::share(Family family, std::string_view key, Version version,
                      const PagePointer& page) {
  const Key shared(kShared, family, key);
  Shard& shard = shard_of(shared);
  {
    const std::lock_guard lock(shard.mutex);
    const Version since = shard.last_change(shared);
    if (since > version) return false;
    insert(shard, shared, since, page);
  }
  evict();
  return true;
}

void PageCache::change(Family family, std::string_view key, Version version,
                       const PagePointer& page) {
  const Key shared(kShared, family, key);
  Shard& shard = shard_of(shared);
  PagePointer old;  // freed outside the lock
  {
    const std::lock_guard lock(shard.mutex);
    shard.slot(shared) = version;
    old = erase(shard, shared);
    if (page) insert(shard, shared, version, page);
  }
  evict();
}

void PageCache::change_family(Family family, Version version) {
  for (Shard& shard : shards_) {
    const std::lock_guard lock(shard.mutex);
    shard.family_changed[static_cast<std::size_t>(family)] = version;
    for (auto next = shard.queue.begin(); next != shard.queue.end();) {
      const Key& key = (next++)->key;
      if (key.family == family && key.owner == kShared) erase(shard, key);
    }
  }
}

void PageCache::insert(Shard& shard, const Key& key, Version since, const PagePointer& page) {
  erase(shard, key);
  const std::size_t cost = page->bytes() + key.bytes.size() + kEntryOverhead;
  if (cost > capacity_ / 2) return;  // it would push out all else
  std::list<Shard::Entry> fresh;
  Shard::Entry& entry =
      fresh.emplace_back(Shard::Entry{key, std::string(key.bytes), page, cost, since, true});
  entry.key.bytes = entry.text;
  shard.entries.emplace(entry.key, fresh.begin());
  shard.queue.splice(shard.queue.end(), fresh);
  used_ += cost;
}

PageCache::PagePointer PageCache::erase(Shard& shard, const Key& key) {
  const auto found = shard.entries.find(key);
  if (found == shard.entries.end()) return nullptr;
  const auto entry = found->second;
  PagePointer page = std::move(entry->page);
  used_ -= entry->cost;
  shard.entries.erase(found);
  shard.queue.erase(entry);
  return page;
}

void PageCache::evict() {
  while (used_ > capacity_) {
    Shard& shard = shards_[hand_++ % kShards];
    PagePointer victim;  // freed outside the lock
    const std::lock_guard lock(shard.mutex);
    if (shard.queue.empty()) continue;
    if (std::exchange(shard.queue.front().used_lately, false))
      shard.queue.splice(shard.queue.end(), shard.queue, shard.queue.begin());
    else
      victim = erase(shard, shard.queue.front().key);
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
