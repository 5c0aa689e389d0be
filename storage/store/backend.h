// One open RocksDB instance, with the cache of its pages.
#pragma once

#include <rocksdb/db.h>

#include <memory>
#include <vector>

#include "storage/store/folder.h"
#include "storage/store/page_cache.h"
#include "storage/store/seal.h"

namespace waymark::storage {

// Shared by a store and its snapshots; the last of them closes the files and frees the lock.
class Backend {
 public:
  static std::shared_ptr<Backend> open(std::shared_ptr<Folder> folder, std::size_t cache_bytes);

  const Folder& folder() const { return *folder_; }
  PageCache& cache() { return cache_; }
  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* handle(Family family) const {
    return handles_[static_cast<std::size_t>(family)];
  }

  // Moves what only the log holds into tables.
  rocksdb::Status flush();
  std::uint64_t stored_bytes(Family family) const;
  // Reads every file to its end. Throws Fault::damaged.
  void verify_checksums();

  // Ends all writing, for good. Snapshots can still read, even once another instance has taken
  // over the folder, because every table is held open.
  void retire();
  bool can_write() const { return !files_->is_frozen(); }

 private:
  Backend(std::shared_ptr<Folder> folder, std::size_t cache_bytes);
  ~Backend();
  static void close(Backend* backend);

  std::uint64_t property(Family family, const std::string& name) const;
  void reclaim_space();
  void await_compaction() const;

  std::shared_ptr<Folder> folder_;
  std::shared_ptr<SealingFileSystem> files_;
  std::unique_ptr<rocksdb::Env> env_;
  PageCache cache_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> handles_;
  Backend* next_left_open_ = nullptr;
};

}  // namespace waymark::storage
