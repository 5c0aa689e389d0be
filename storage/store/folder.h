// The folder of a database: its lock, the file that marks it as one, and the steps of creation.
#pragma once

#include <rocksdb/file_system.h>

#include <filesystem>
#include <memory>

#include "storage/store/access.h"

namespace waymark::storage {

// Holds the lock for as long as it lives: shared for reading, else exclusive.
class Folder {
 public:
  // Changes nothing in a folder that it refuses.
  Folder(const std::filesystem::path& path, Access access,
         std::shared_ptr<rocksdb::FileSystem> files);

  // Absolute, so that a change of the working directory does no harm.
  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path scratch() const { return path_ / "scratch"; }
  const std::shared_ptr<rocksdb::FileSystem>& files() const { return files_; }
  bool read_only() const { return access_ == Access::read; }

  // A new folder does not count as a database until finish_creation(). If that is never reached,
  // the next creation starts afresh.
  bool is_new() const { return is_new_; }
  void finish_creation();
  // Deletes the database's own files and no others, as far as it can. At any moment, what is left
  // is the whole database or an unfinished creation.
  void remove_database();
  // Whether an existing path is an empty folder, or one whose creation was never finished.
  static bool is_vacant(const std::filesystem::path& path);

  // Throws unless the marker is intact and names a format that this release reads.
  void verify_marker() const;

 private:
  class Lock {
   public:
    Lock(const std::filesystem::path& folder, Access access);
    ~Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;

   private:
    int descriptor_;
  };

  void begin_creation();

  std::shared_ptr<rocksdb::FileSystem> files_;
  Access access_;
  std::filesystem::path path_;
  Lock lock_;
  bool is_new_ = false;
};

}  // namespace waymark::storage
