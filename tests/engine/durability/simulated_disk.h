// A file system that knows what has been synced, and that can be told to fail.
#pragma once

#include <rocksdb/file_system.h>

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

namespace waymark::test {

// The bytes of each file in a folder.
using FolderImage = std::map<std::string, std::string>;

void restore(const FolderImage& image, const std::filesystem::path& folder);

// Passes everything but syncs on to the real disk. A step is a call that changes or syncs a file
// or a folder.
class SimulatedDisk final : public rocksdb::FileSystemWrapper {
 public:
  // Is told, before each step, of every state that a kill or a power loss might leave `folder` in.
  using CrashObserver = std::function<void(const FolderImage&)>;

  explicit SimulatedDisk(std::filesystem::path folder = {}, CrashObserver observer = {});

  // Counting from now, lets `good` steps through and then fails `bad` of them with `error`.
  void fail_after(std::size_t good, std::size_t bad, rocksdb::IOStatus error);
  bool has_failed() const;

  const char* Name() const override { return "SimulatedDisk"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus ReopenWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                       std::unique_ptr<rocksdb::FSWritableFile>* file,
                                       rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewDirectory(const std::string& path, const rocksdb::IOOptions& options,
                                 std::unique_ptr<rocksdb::FSDirectory>* folder,
                                 rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus RenameFile(const std::string& from, const std::string& to,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus LinkFile(const std::string& from, const std::string& to,
                             const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* debug) override;

 private:
  class File;
  class Directory;
  struct Contents {
    std::string written;
    std::size_t synced = 0;
    bool holds_records = false;
  };
  using Names = std::map<std::filesystem::path, std::shared_ptr<Contents>>;

  // Runs `change` under the mutex, unless this step is to fail.
  rocksdb::IOStatus step(const std::function<rocksdb::IOStatus()>& change);
  void report_crashes() const;

  std::filesystem::path folder_;
  CrashObserver observer_;
  mutable std::mutex mutex_;
  Names names_;
  Names synced_names_;
  std::size_t good_steps_ = 0;
  std::size_t bad_steps_ = 0;
  rocksdb::IOStatus error_;
  bool has_failed_ = false;
};

}  // namespace waymark::test
