// One open RocksDB instance, with the cache of its pages.
#pragma once

#include <rocksdb/db.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <string>
#include <vector>

#include "storage/store/capture.h"
#include "storage/store/column_family.h"
#include "storage/store/environment.h"
#include "storage/store/folder.h"
#include "storage/store/page_cache.h"
#include "storage/store/seal.h"
#include "storage/store/settings.h"
#include "storage/support/process.h"

namespace waymark::storage {

// Shared by a store and its snapshots; the last of them closes the files and frees the lock.
// Thread-safe.
class Backend {
 public:
  // `capture` holds the files to open, and is null for a new folder.
  Backend(std::shared_ptr<Folder> folder, const std::shared_ptr<Capture>& capture,
          const StoreOptions& options);
  ~Backend();

  Folder& folder() const { return *folder_; }
  PageCache& cache() { return cache_; }
  rocksdb::DB& db() const { return *db_; }
  std::size_t table_bytes() const { return table_bytes_; }
  rocksdb::Options table_options() const { return family_options_->for_adoption(*env_); }
  // Those of the newest state.
  ColumnFamilies families() const;
  // How many changes the database has taken since it was made.
  std::uint64_t changes() const;

  // Reads every table to its end. Throws Fault::damaged.
  void verify_tables() const;

  // The steps of a commit. Each throws Fault::io if it fails, and retires the backend first.
  void write(rocksdb::WriteBatch& batch, bool sync);
  // Moves what only the log holds into tables.
  void flush();
  // Adopts table files, all or none.
  void ingest(const std::vector<rocksdb::IngestExternalFileArg>& files);
  // A generation that no state uses yet.
  std::shared_ptr<const ColumnFamily> create(Family family);
  void set_families(ColumnFamilies families);
  // Frees a generation that is not in the newest state, once no snapshot reads it. If that fails,
  // the next writer to open the database does it.
  void drop(const ColumnFamily& family) noexcept;

  // Ends all writing, for good. Snapshots can still read, even once another instance has taken
  // over the folder, because every table is held open.
  void retire() noexcept;
  bool can_write() const { return sealing_ && !sealing_->is_frozen(); }

 private:
  void open(const Capture* capture);
  void choose_families(const std::vector<std::shared_ptr<const ColumnFamily>>& stored);
  template <class Change>
  void change(std::size_t bytes, const Change& run);
  rocksdb::Status flush_all(bool wait);

  std::shared_ptr<Folder> folder_;
  std::size_t table_bytes_;
  PageCache cache_;
  std::shared_ptr<SealingFileSystem> sealing_;  // null for a reader
  std::optional<FamilyOptions> family_options_;
  std::unique_ptr<Environment> env_;
  std::unique_ptr<rocksdb::DB> db_;
  std::optional<ExitHook> exit_hook_;

  mutable std::mutex families_mutex_;
  ColumnFamilies families_;
  std::atomic<std::uint64_t> last_generation_{0};
  std::atomic<std::uint64_t> logged_changes_{0};  // since the last flush
  std::shared_mutex changing_;                    // so that retiring waits for every change
  bool is_retired_ = false;
};

}  // namespace waymark::storage
