#include "storage/store/tidying.h"

#include <chrono>
#include <thread>

namespace waymark::storage {
namespace {

constexpr std::size_t kMostLooseTables = 8;
constexpr std::uint64_t kLeastReclaimedBytes = 1 << 20;

rocksdb::ColumnFamilyMetaData tables_of(rocksdb::DB& db, const ColumnFamily& family) {
  rocksdb::ColumnFamilyMetaData tables;
  db.GetColumnFamilyMetaData(family.handle(), &tables);
  return tables;
}

// Whatever lies above the oldest run of tables may have made as much of it dead. Merging them when
// that is a quarter costs a small multiple of the writes that put it there.
bool wastes_space(const rocksdb::ColumnFamilyMetaData& tables) {
  std::uint64_t oldest = 0;
  for (const rocksdb::LevelMetaData& level : tables.levels) {
    if (!level.files.empty()) oldest = level.level == 0 ? level.files.back().size : level.size;
  }
  const std::uint64_t above = tables.size - oldest;
  return above > kLeastReclaimedBytes && above > oldest / 4;
}

}  // namespace

void tidy_tables(rocksdb::DB& db, const ColumnFamilies& families) {
  using Properties = rocksdb::DB::Properties;
  for (const auto& family : families) {
    if (wastes_space(tables_of(db, *family)) &&
        !db.CompactRange({}, family->handle(), nullptr, nullptr).ok())
      return;
  }
  // Each writer leaves a table behind, and closing abandons a compaction. Without this wait, a run
  // of short-lived writers would pile up tables that every reader has to open.
  const auto is_behind = [&](const ColumnFamily& family) {
    return tables_of(db, family).levels.front().files.size() >= kMostLooseTables &&
           family.property(Properties::kBackgroundErrors) == 0 &&
           families.front()->property(Properties::kBackgroundErrors) == 0 &&
           family.property(Properties::kCompactionPending) +
                   family.property(Properties::kNumRunningCompactions) >
               0;
  };
  for (const auto& family : families) {
    while (is_behind(*family)) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

}  // namespace waymark::storage
