#include "storage/store/deferring_memtable.h"

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <string_view>
#include <tuple>
#include <vector>

namespace waymark::storage {
namespace {

using Rep = rocksdb::MemTableRep;

class DeferringMemtable final : public Rep {
 public:
  DeferringMemtable(rocksdb::Allocator* allocator, Rep* ordered)
      : Rep(allocator), ordered_(ordered) {}

  // The writer fills the buffer, and then inserts it.
  rocksdb::KeyHandle Allocate(std::size_t length, char** buffer) override {
    const rocksdb::KeyHandle handle = ordered_->Allocate(length, buffer);
    allocated_ = *buffer;
    return handle;
  }
  void Insert(rocksdb::KeyHandle handle) override {
    const std::size_t hash = std::hash<std::string_view>()(UserKey(allocated_).ToStringView());
    const std::lock_guard lock(waiting_mutex_);
    waiting_.push_back({hash, waiting_.size(), handle});
  }

  bool Contains(const char* entry) const override { return settled().Contains(entry); }
  void Get(const rocksdb::LookupKey& key, void* arguments,
           bool (*visit)(void*, const char*)) override {
    settled().Get(key, arguments, visit);
  }
  Iterator* GetIterator(rocksdb::Arena* arena) override { return settled().GetIterator(arena); }
  std::size_t ApproximateMemoryUsage() override { return ordered_->ApproximateMemoryUsage(); }

 private:
  struct Entry {
    std::size_t key_hash;
    std::size_t arrival;
    rocksdb::KeyHandle handle;
  };

  // The skip list, with every entry so far. It takes them in any order, but quickest if those of
  // one key come together, the newest first.
  Rep& settled() const {
    const std::lock_guard settling(settling_mutex_);
    std::vector<Entry> entries;
    {
      const std::lock_guard lock(waiting_mutex_);
      entries.swap(waiting_);
    }
    std::ranges::sort(entries, [](const Entry& one, const Entry& other) {
      return std::tie(one.key_hash, other.arrival) < std::tie(other.key_hash, one.arrival);
    });
    for (const Entry& entry : entries) ordered_->Insert(entry.handle);
    return *ordered_;
  }

  std::unique_ptr<Rep> ordered_;
  const char* allocated_ = nullptr;
  mutable std::mutex settling_mutex_;  // the writer never waits for this one
  mutable std::mutex waiting_mutex_;
  mutable std::vector<Entry> waiting_;
};

class Factory final : public rocksdb::MemTableRepFactory {
 public:
  const char* Name() const override { return "WaymarkDeferringMemtables"; }

  using MemTableRepFactory::CreateMemTableRep;
  Rep* CreateMemTableRep(const Rep::KeyComparator& compare, rocksdb::Allocator* allocator,
                         const rocksdb::SliceTransform* prefixes,
                         rocksdb::Logger* logger) override {
    return new DeferringMemtable(allocator,
                                 ordered_.CreateMemTableRep(compare, allocator, prefixes, logger));
  }

 private:
  rocksdb::SkipListFactory ordered_;
};

}  // namespace

std::shared_ptr<rocksdb::MemTableRepFactory> deferring_memtables() {
  return std::make_shared<Factory>();
}

}  // namespace waymark::storage
