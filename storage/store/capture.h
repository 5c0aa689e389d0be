// One state of a database's files, taken beside a writer without any lock.
//
// A writer only appends to logs and manifests, and never alters a table. Before it begins a log,
// relies on a new record of the manifest, or deletes a file that was in use, it changes SEAL or
// CURRENT. So a reader reads those two, opens the files, notes their lengths, and reads the two
// again. If they are as before, the files belong together; if not, it starts over. An open file
// outlives its deletion, so from then on nothing that the writer does can reach the reader, and
// the writer never waits for one.
#pragma once

#include <rocksdb/file_system.h>

#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "storage/store/folder.h"
#include "storage/store/seal.h"

namespace waymark::storage {

// The files as a file system for RocksDB, which refuses every change.
class Capture final : public rocksdb::FileSystemWrapper {
 public:
  // Opens the files, but reads only the small ones. Throws Fault::damaged if one is missing.
  explicit Capture(const Folder& folder);

  const Seal& seal() const { return seal_; }
  // Tells this database from another that was later made in its place.
  const std::string& identity() const { return identity_; }
  // Two captures of a database with the same stamp hold the same state.
  const std::string& stamp() const { return stamp_; }
  std::uint64_t log_bytes() const;
  bool is_empty(const std::string& name) const { return files_.at(name).size == 0; }

  // Throws Fault::damaged unless each log and manifest is intact up to its length in the seal, and
  // has at worst a torn tail after that.
  void verify_records() const;
  // Closes the files that RocksDB does not hold open, so that their space can be freed.
  void close_unused();

  const char* Name() const override { return "Capture"; }
  rocksdb::IOStatus NewSequentialFile(const std::string& path, const rocksdb::FileOptions&,
                                      std::unique_ptr<rocksdb::FSSequentialFile>* file,
                                      rocksdb::IODebugContext*) override;
  rocksdb::IOStatus NewRandomAccessFile(const std::string& path, const rocksdb::FileOptions&,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext*) override;
  rocksdb::IOStatus GetFileSize(const std::string& path, const rocksdb::IOOptions&,
                                std::uint64_t* size, rocksdb::IODebugContext*) override;
  rocksdb::IOStatus FileExists(const std::string& path, const rocksdb::IOOptions&,
                               rocksdb::IODebugContext*) override;
  rocksdb::IOStatus GetChildren(const std::string&, const rocksdb::IOOptions&,
                                std::vector<std::string>* names, rocksdb::IODebugContext*) override;
  rocksdb::IOStatus NewWritableFile(const std::string&, const rocksdb::FileOptions&,
                                    std::unique_ptr<rocksdb::FSWritableFile>*,
                                    rocksdb::IODebugContext*) override;
  rocksdb::IOStatus DeleteFile(const std::string&, const rocksdb::IOOptions&,
                               rocksdb::IODebugContext*) override;

 private:
  struct File {
    std::shared_ptr<rocksdb::FSRandomAccessFile> handle;
    std::uint64_t size = 0;  // at the capture; what is appended later does not count
  };

  void open_all();
  // False if there is no such file.
  bool open(const std::string& name);
  std::string read(const std::string& name) const;
  const File* find(const std::string& path) const;

  std::filesystem::path folder_;
  std::map<std::string, File> files_;
  Seal seal_;
  std::string identity_;
  std::string stamp_;
};

}  // namespace waymark::storage
