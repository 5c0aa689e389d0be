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
#include <string>

namespace waymark::storage {

inline constexpr const char* kSealFile = "SEAL";

class SealingFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  SealingFileSystem(const std::shared_ptr<rocksdb::FileSystem>& files,
                    std::filesystem::path folder);

  // Reads the seal of an existing database. Throws Fault::damaged unless every listed file is
  // intact up to its listed length, and has at worst a torn tail after it.
  void verify();

  // From now on, refuses every change to the folder. A failure to write the seal does the same.
  void freeze() { frozen_ = true; }
  bool is_frozen() const { return frozen_; }

  const char* Name() const override { return "SealingFileSystem"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  // The lock on the folder keeps other writers out, so RocksDB needs no lock file.
  rocksdb::IOStatus LockFile(const std::string& path, const rocksdb::IOOptions& options,
                             rocksdb::FileLock** lock, rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus UnlockFile(rocksdb::FileLock* lock, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;

 private:
  class RecordFile;
  using Lengths = std::map<std::string, std::uint64_t>;

  // These need the mutex.
  rocksdb::IOStatus list(const std::string& name, std::uint64_t length);
  rocksdb::IOStatus unlist(const std::string& name);
  rocksdb::IOStatus begin_log(RecordFile& log);
  rocksdb::IOStatus store(Lengths lengths);

  std::filesystem::path folder_;
  std::atomic<bool> frozen_{false};
  // A manifest whose write failed may yet name the tables that RocksDB then wants to delete.
  std::atomic<bool> manifest_in_doubt_{false};
  std::mutex mutex_;
  Lengths lengths_;
  RecordFile* newest_log_ = nullptr;
};

}  // namespace waymark::storage
