// The folder of a database: the file that marks it as one, and the steps of creation.
#pragma once

#include <rocksdb/file_system.h>

#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string_view>

#include "storage/store/access.h"
#include "storage/store/writer_lock.h"

namespace waymark::storage {

// Unless it is for reading, it keeps other writers out for as long as it lives.
class Folder {
 public:
  // Changes nothing in a folder that it refuses. Without `files`, it uses the operating system's.
  Folder(const std::filesystem::path& path, Access access,
         std::shared_ptr<rocksdb::FileSystem> files);

  // Absolute, so that a change of the working directory does no harm.
  const std::filesystem::path& path() const { return path_; }
  const std::shared_ptr<rocksdb::FileSystem>& files() const { return files_; }
  bool read_only() const { return !lock_; }

  // A new folder does not count as a database until finish_creation(). If that is never reached,
  // the next creation starts afresh.
  bool is_new() const { return is_new_; }
  void finish_creation();
  // Deletes the database's own files and no others, as far as it can. At any moment, what is left
  // is the whole database or an unfinished creation.
  void remove_database();
  // Whether an existing path is an empty folder, or one whose creation was never finished.
  static bool is_vacant(const std::filesystem::path& path);

  // The format that the marker names now. Throws unless it is one that this release reads.
  unsigned read_format() const;
  // Comes before the first write, and from then on keeps earlier releases out.
  void upgrade();

  // A new folder for the spill files of one transaction. Both are thread-safe.
  std::filesystem::path make_scratch();
  void remove_scratch(const std::filesystem::path& scratch) noexcept;

 private:
  void begin_creation();
  void write_draft_marker(std::string_view action);

  std::shared_ptr<rocksdb::FileSystem> files_;
  std::filesystem::path path_;
  std::optional<WriterLock> lock_;
  bool is_new_ = false;
  unsigned format_ = kFormatVersion;
  std::mutex scratch_mutex_;
  std::uint64_t scratches_made_ = 0;
};

}  // namespace waymark::storage
