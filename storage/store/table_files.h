#pragma once

#include <rocksdb/sst_file_writer.h>

#include <filesystem>
#include <memory>
#include <vector>

#include "storage/store/backend.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// Changes to one family as a run of table files, which a commit then hands to RocksDB whole.
class TableFiles final : public FamilyWriter {
 public:
  TableFiles(const Backend& backend, Family family, std::filesystem::path folder);
  ~TableFiles() override;

  // Keys must ascend.
  void put(std::string_view key, std::string_view value) override;
  void append(std::string_view key, std::string_view bytes);
  void erase(std::string_view key);

  std::uint64_t bytes() const { return bytes_; }

  // Syncs the last file. It comes before add_to(), and after the last change.
  void finish();
  // Adds the files, if there are any, to those that are to be ingested.
  void add_to(std::vector<rocksdb::IngestExternalFileArg>& files, const ColumnFamily& family) const;

 private:
  template <class Write>
  void write(std::string_view key, std::size_t value_bytes, const Write& entry);

  const Backend& backend_;
  Family family_;
  std::filesystem::path folder_;
  std::vector<std::string> paths_;
  std::unique_ptr<rocksdb::SstFileWriter> writer_;  // of the last, until that is finished
  std::string last_key_;
  std::uint64_t bytes_ = 0;
};

}  // namespace waymark::storage
