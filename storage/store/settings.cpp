#include "storage/store/settings.h"

#include <rocksdb/cache.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/memory_allocator.h>
#include <rocksdb/merge_operator.h>
#include <rocksdb/table.h>
#include <rocksdb/version.h>

#include <deque>
#include <utility>

#include "storage/store/deferring_memtable.h"
#include "storage/store/environment.h"
#include "storage/support/working_memory.h"

#define WAYMARK_ROCKSDB_BEFORE(major, minor) \
  (ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR < (major)*100 + (minor))

namespace waymark::storage {
namespace {

class SilentLogger final : public rocksdb::Logger {
 public:
  SilentLogger() : Logger(rocksdb::InfoLogLevel::HEADER_LEVEL) {}
  void Logv(const char*, va_list) override {}
  void Logv(rocksdb::InfoLogLevel, const char*, va_list) override {}
};

// A store recovers from a failed write by opening the folder again, which RocksDB must not race.
class NoAutomaticRecovery final : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason, rocksdb::Status,
                            bool* recover) override {
    *recover = false;
  }
};

// RocksDB reads each block into memory of its own. From the C library, that would often be memory
// that was just given back to the system, with a page fault for every 4 KiB.
class BlockMemory final : public rocksdb::MemoryAllocator {
 public:
  const char* Name() const override { return "WaymarkBlockMemory"; }

  void* Allocate(std::size_t bytes) override {
    bytes += sizeof(Header);
    void* const memory = bytes <= kLargest ? take_working_memory(bytes) : ::operator new(bytes);
    return ::new (memory) Header{bytes} + 1;
  }

  void Deallocate(void* block) override {
    Header* const header = static_cast<Header*>(block) - 1;
    header->bytes <= kLargest ? return_working_memory(header, header->bytes)
                              : ::operator delete(header);
  }

 private:
  struct alignas(std::max_align_t) Header {
    std::size_t bytes;
  };
  // Larger blocks are mapped, which could fail where no Shelter can help.
  static constexpr std::size_t kLargest = std::size_t{1} << 20;
};

// Transaction::append. Logs and tables hold its operands, so it is part of the disk format.
class Concatenation final : public rocksdb::MergeOperator {
 public:
  const char* Name() const override { return "WaymarkConcatenation"; }

  bool FullMergeV2(const MergeOperationInput& in, MergeOperationOutput* out) const override {
    out->new_value = in.existing_value == nullptr ? "" : in.existing_value->ToString();
    for (const rocksdb::Slice& operand : in.operand_list) out->new_value += operand.ToStringView();
    return true;
  }

  bool PartialMergeMulti(const rocksdb::Slice&, const std::deque<rocksdb::Slice>& operands,
                         std::string* joined, rocksdb::Logger*) const override {
    joined->clear();
    for (const rocksdb::Slice& operand : operands) *joined += operand.ToStringView();
    return true;
  }
};

}  // namespace

rocksdb::DBOptions database_options(rocksdb::Env& env, bool create) {
  rocksdb::DBOptions options;
  options.env = &env;
  options.create_if_missing = create;
  options.create_missing_column_families = create;
  options.info_log = std::make_shared<SilentLogger>();
  options.listeners.push_back(std::make_shared<NoAutomaticRecovery>());
  options.max_bgerror_resume_count = 0;
  // The seal has ruled out all damage to the log but a torn tail, which this mode drops.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.atomic_flush = true;
  options.allow_concurrent_memtable_write = false;  // there is one writer
  // Each open reads all of the log and of the manifest.
  options.max_total_wal_size = 16 << 20;
  options.max_manifest_file_size = 1 << 18;
  // No commit should wait for a backlog of unwritten bytes.
  options.wal_bytes_per_sync = options.bytes_per_sync = 1 << 20;
#if WAYMARK_ROCKSDB_BEFORE(10, 2)
  options.fail_if_options_file_error = false;
#endif
  options.allow_fallocate = false;
  options.max_open_files = -1;  // a table that is held open outlives its deletion
  options.max_file_opening_threads = 1;
  options.table_cache_numshardbits = 2;
  options.skip_stats_update_on_db_open = true;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.db_host_id.clear();
  return options;
}

FamilyOptions::FamilyOptions(std::size_t table_bytes) {
  rocksdb::BlockBasedTableOptions tables;
  // Part of the disk format. Later versions of RocksDB have defaults that 7.8 cannot read.
  tables.format_version = 5;
  tables.checksum = rocksdb::kXXH3;
  // Much of what a read costs is for each block, and a first query scans many pages.
  tables.block_size = 16 << 10;
  // Opening reads only the top of each table's index. The block cache is for the rest of it:
  // values are cached in decoded form, as pages.
  tables.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  rocksdb::LRUCacheOptions cache;
  cache.capacity = 8 << 20;
  cache.num_shard_bits = 2;
  cache.memory_allocator = std::make_shared<BlockMemory>();
  tables.block_cache = rocksdb::NewLRUCache(cache);
  unfiltered_.reset(rocksdb::NewBlockBasedTableFactory(tables));
  tables.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));

  options_.table_factory.reset(rocksdb::NewBlockBasedTableFactory(tables));
  options_.compression = rocksdb::kNoCompression;  // pages are packed already
  options_.merge_operator = std::make_shared<Concatenation>();
  options_.optimize_filters_for_hits = true;
  options_.write_buffer_size = 16 << 20;
  options_.max_write_buffer_number = 6;
  options_.target_file_size_base = table_bytes;
  // Each level is a tenth of the next, counting from the last, so that little space is dead.
  options_.level_compaction_dynamic_level_bytes = true;
  options_.max_bytes_for_level_base = 8 << 20;
  options_.memtable_factory = deferring_memtables();
  // The filter keeps a lookup of an unchanged key from reading the memtable.
  options_.memtable_whole_key_filtering = true;
  options_.memtable_prefix_bloom_size_ratio = 1.0 / 256;
}

rocksdb::Options FamilyOptions::for_adoption(rocksdb::Env& env) const {
  rocksdb::Options options(database_options(env, /*create=*/false), options_);
  options.table_factory = unfiltered_;
  return options;
}

Opened open_rocksdb(const rocksdb::DBOptions& options, const std::string& path, bool read_only,
                    const std::vector<rocksdb::ColumnFamilyDescriptor>& families) {
  const Environment::WithoutTimer without_timer;
#if WAYMARK_ROCKSDB_BEFORE(11, 0)
  rocksdb::DB* db = nullptr;
#else
  std::unique_ptr<rocksdb::DB> db;
#endif
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  const rocksdb::Status status =
      read_only ? rocksdb::DB::OpenForReadOnly(options, path, families, &handles, &db)
                : rocksdb::DB::Open(options, path, families, &handles, &db);
  return {status, std::unique_ptr<rocksdb::DB>(std::exchange(db, nullptr)), std::move(handles)};
}

bool can_skip_options_file() { return WAYMARK_ROCKSDB_BEFORE(10, 2); }

}  // namespace waymark::storage
