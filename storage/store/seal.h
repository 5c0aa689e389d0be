// The seal: Waymark's own record of the logs and manifests that RocksDB relies on.
//
// RocksDB checksums what it reads, but takes a missing log or a manifest cut short for an earlier
// state. This file system sits beneath it and keeps the file SEAL, which lists each of those files
// with the number of its bytes that are known to be durable. A log is listed before it is written
// to, and in full before the next one is; a manifest is listed in full before its sync returns; a
// file leaves the list before it is deleted. So at any crash, all that was acknowledged is either
// listed or in the newest log, and a commit to the log costs nothing extra.
#pragma once

#include <rocksdb/file_system.h>

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

namespace waymark::storage {

inline constexpr const char* kSealFile = "SEAL";

// The name of each listed file, and its durable length.
using Seal = std::map<std::string, std::uint64_t>;

// Throws Fault::damaged if the file is missing or altered.
Seal read_seal(rocksdb::FileSystem& files, const std::filesystem::path& folder);

class SealingFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  // `seal` is the one that the folder has now.
  SealingFileSystem(const std::shared_ptr<rocksdb::FileSystem>& files, std::filesystem::path folder,
                    Seal seal);

  // Deletes the tables that a failed or abandoned compaction has left. It takes only those that no
  // manifest can name, since a record may be on the disk although RocksDB thinks that it failed. No
  // job may be running. It works when frozen too, as a full disk needs it most then.
  void remove_unrecorded_tables();

  // Waits for a change of the seal that is under way, and from then on refuses every change to the
  // folder. A failure to write the seal does the same.
  void freeze();
  bool is_frozen() const { return frozen_; }

  const char* Name() const override { return "SealingFileSystem"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewDirectory(const std::string& path, const rocksdb::IOOptions& options,
                                 std::unique_ptr<rocksdb::FSDirectory>* folder,
                                 rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  // RocksDB adopts a table by a hard link, which not every file system has. Nothing needs the old
  // name afterwards, so this renames instead.
  rocksdb::IOStatus LinkFile(const std::string& from, const std::string& to,
                             const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* debug) override;
  // The lock on the folder keeps other writers out, so RocksDB needs no lock file.
  rocksdb::IOStatus LockFile(const std::string& path, const rocksdb::IOOptions& options,
                             rocksdb::FileLock** lock, rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus UnlockFile(rocksdb::FileLock* lock, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;

 private:
  class RecordFile;
  class WatchedFolder;

  void note_table(const std::string& path);

  // These need the mutex.
  rocksdb::IOStatus list(const std::string& name, std::uint64_t length);
  rocksdb::IOStatus unlist(const std::string& name);
  rocksdb::IOStatus begin_log(RecordFile& log);
  rocksdb::IOStatus store(Seal lengths);

  std::filesystem::path folder_;
  std::atomic<bool> frozen_{false};
  // A manifest that failed to be written, or to be made current, may yet name the tables that
  // RocksDB then wants to delete.
  std::atomic<bool> manifest_in_doubt_{false};
  std::mutex mutex_;
  Seal lengths_;
  std::set<std::string> unrecorded_tables_;  // begun since a manifest was last written to
  RecordFile* newest_log_ = nullptr;
};

}  // namespace waymark::storage
