// The one cache of decoded pages, bounded in bytes and shared by all states of a database.
//
// Commits are numbered. A shared entry is right for every state from its `since` to the newest,
// because a commit replaces the entries of the keys that it changes before any reader sees its
// state. A table of when each key last changed, kept by hash and so erring late, stops a reader of
// an old state from sharing what is no longer true. Such pages, and those of an uncommitted
// transaction, are private: they have an owner, and count against the same bound.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/store/view.h"

namespace waymark::storage {

// Thread-safe.
class PageCache {
 public:
  using Version = std::uint64_t;
  using PagePointer = std::shared_ptr<const Page>;
  class Private;

  explicit PageCache(std::size_t capacity);
  ~PageCache();

  std::size_t capacity() const { return capacity_; }
  std::size_t used() const { return used_; }

  PagePointer find(Family family, std::string_view key, Version version);
  // Offers a page read at `version`. False if the key may have changed since.
  bool share(Family family, std::string_view key, Version version, const PagePointer& page);

  // Records that commit `version` changes a key, whose new page may be given, or a whole family.
  void change(Family family, std::string_view key, Version version, PagePointer page);
  void change_family(Family family, Version version);
  // Frees the pages that such changes to whole families have outdated. It looks at every page.
  void drop_outdated();

 private:
  template <class Text>
  struct BasicKey;
  using Key = BasicKey<std::string_view>;
  struct Shard;

  Shard& shard_of(const Key& key);
  PagePointer find(const Key& key, Version version);
  // These two need the shard's mutex, and return the page that leaves, to be freed without it.
  PagePointer insert(Shard& shard, const Key& key, Version since, PagePointer page);
  PagePointer erase(Shard& shard, const Key& key);
  void evict();

  std::size_t capacity_;
  std::vector<Shard> shards_;
  std::atomic<std::size_t> used_{0};
  std::atomic<std::size_t> hand_{0};
  std::atomic<std::uint64_t> owners_{0};
};

// The pages that one view alone may see. They leave the cache with it. Thread-safe.
class PageCache::Private {
 public:
  explicit Private(PageCache& cache) : cache_(cache), owner_(++cache.owners_) {}
  ~Private();

  PagePointer find(Family family, std::string_view key) const;
  void insert(Family family, std::string_view key, const PagePointer& page);
  // Removes a page and returns it, if it is there.
  PagePointer take(Family family, std::string_view key);

 private:
  PageCache& cache_;
  std::uint64_t owner_;
  std::atomic<bool> in_use_{false};
  std::mutex mutex_;
  std::set<std::pair<Family, std::string>> keys_;
};

}  // namespace waymark::storage
