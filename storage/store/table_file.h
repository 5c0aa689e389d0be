#pragma once

#include <rocksdb/sst_file_writer.h>

#include <filesystem>
#include <optional>

#include "storage/store/backend.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// The changes to one family as a table file, which a commit then hands to RocksDB whole.
class TableFile final : public FamilyWriter {
 public:
  TableFile(const Backend& backend, Family family, const std::filesystem::path& folder);

  // Keys must ascend.
  void put(std::string_view key, std::string_view value) override;
  void append(std::string_view key, std::string_view bytes);
  void erase(std::string_view key);
  // Erases all that the family holds now, but nothing that this file puts.
  void erase_all();

  bool erases_all() const { return erases_all_; }
  std::uint64_t bytes() const { return bytes_; }

  // Syncs the file. Nothing if it changes nothing.
  std::optional<rocksdb::IngestExternalFileArg> finish();

 private:
  void note_write(const rocksdb::Status& status);

  const Backend& backend_;
  rocksdb::ColumnFamilyHandle* family_;
  std::string path_;
  rocksdb::SstFileWriter writer_;
  bool empty_ = true;
  bool erases_all_ = false;
  std::uint64_t bytes_ = 0;
};

}  // namespace waymark::storage
