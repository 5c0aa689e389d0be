// How RocksDB is set up and opened. All that differs between its versions is in here.
#pragma once

#include <rocksdb/db.h>

#include <memory>
#include <string>
#include <vector>

namespace waymark::storage {

rocksdb::DBOptions database_options(rocksdb::Env& env, bool create);

// The options of the families, which share one cache of the tables' indexes.
class FamilyOptions {
 public:
  explicit FamilyOptions(std::size_t table_bytes);

  const rocksdb::ColumnFamilyOptions& for_opening() const { return options_; }
  // For tables that are written whole and then adopted. They have no filter, which every open would
  // have to read.
  rocksdb::Options for_adoption(rocksdb::Env& env) const;

 private:
  std::shared_ptr<rocksdb::TableFactory> unfiltered_;
  rocksdb::ColumnFamilyOptions options_;
};

struct Opened {
  rocksdb::Status status;
  std::unique_ptr<rocksdb::DB> db;
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
};

Opened open_rocksdb(const rocksdb::DBOptions& options, const std::string& path, bool read_only,
                    const std::vector<rocksdb::ColumnFamilyDescriptor>& families);

// Whether RocksDB opens although it cannot write a dump of its options, which nothing here reads.
bool can_skip_options_file();

}  // namespace waymark::storage
