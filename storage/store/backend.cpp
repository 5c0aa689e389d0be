#include "storage/store/backend.h"

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/memtablerep.h>
#include <rocksdb/merge_operator.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/system_clock.h>
#include <rocksdb/table.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <deque>
#include <thread>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/files.h"

namespace waymark::storage {
namespace {

// In the order of Family. RocksDB insists on one that is called "default".
constexpr std::array<const char*, kFamilyCount> kFamilyNames = {"default",    "names",  "edges",
                                                                "signatures", "blocks", "postings"};

constexpr int kMostLooseTables = 8;
constexpr std::uint64_t kLeastReclaimedBytes = 1 << 20;

std::atomic<bool> process_is_exiting{false};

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

// RocksDB pauses for a second after each error in the background. It will not try again here, so
// the pause would only hold up the report of the error, and a thread that all databases share.
class ImpatientClock final : public rocksdb::SystemClockWrapper {
 public:
  ImpatientClock() : SystemClockWrapper(SystemClock::Default()) {}
  const char* Name() const override { return "ImpatientClock"; }
  void SleepForMicroseconds(int micros) override {
    target_->SleepForMicroseconds(std::min(micros, 2000));
  }
};

class Environment final : public rocksdb::EnvWrapper {
 public:
  explicit Environment(const std::shared_ptr<rocksdb::FileSystem>& files)
      : EnvWrapper(rocksdb::NewCompositeEnv(files)) {
    file_system_ = files;
    system_clock_ = std::make_shared<ImpatientClock>();
  }
  const char* Name() const override { return "WaymarkEnvironment"; }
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

rocksdb::DBOptions database_options(rocksdb::Env* env, bool create) {
  rocksdb::DBOptions options;
  options.env = env;
  options.create_if_missing = create;
  options.create_missing_column_families = create;
  options.info_log = std::make_shared<SilentLogger>();
  options.listeners.push_back(std::make_shared<NoAutomaticRecovery>());
  options.max_bgerror_resume_count = 0;
  // The seal has ruled out all damage to the log but a torn tail, which this mode drops.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.atomic_flush = true;
  options.allow_concurrent_memtable_write = false;  // there is one writer
  options.max_total_wal_size = 64 << 20;
  options.max_manifest_file_size = 1 << 20;  // each open reads all of it
  options.fail_if_options_file_error = false;
  options.allow_fallocate = false;
  options.max_file_opening_threads = 1;
  options.table_cache_numshardbits = 2;
  options.skip_stats_update_on_db_open = true;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.db_host_id.clear();
  return options;
}

std::vector<rocksdb::ColumnFamilyDescriptor> family_descriptors() {
  // Opening reads only the top of each table's index. The block cache is for the rest of it:
  // values are cached in decoded form, as pages.
  rocksdb::BlockBasedTableOptions tables;
  tables.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  tables.block_cache = rocksdb::NewLRUCache(8 << 20, 2);
  tables.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));

  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(tables));
  options.compression = rocksdb::kNoCompression;  // pages are packed already
  options.merge_operator = std::make_shared<Concatenation>();
  options.optimize_filters_for_hits = true;
  options.write_buffer_size = 32 << 20;
  options.max_write_buffer_number = 3;
  options.max_bytes_for_level_base = 64 << 20;

  // A commit writes a few bytes each to hundreds of the index's keys, and mostly to the same ones.
  // A hashed memtable takes them in half the time. It sorts itself for each scan, which only checks
  // and backups do there, and such a scan must ask for total order.
  rocksdb::ColumnFamilyOptions hashed = options;
  hashed.prefix_extractor.reset(rocksdb::NewNoopTransform());
  hashed.memtable_factory.reset(rocksdb::NewHashSkipListRepFactory(1 << 14, 3, 8));

  std::vector<rocksdb::ColumnFamilyDescriptor> families;
  families.reserve(kFamilyCount);
  for (const Family family : kFamilies) {
    families.emplace_back(kFamilyNames[static_cast<std::size_t>(family)],
                          family < Family::signatures ? options : hashed);
  }
  return families;
}

// RocksDB names a missing table by an old extension, which it tries last.
std::string why_not_opened(const std::string& path, const rocksdb::Status& status) {
  const std::string text = status.ToString();
  const std::size_t end = text.rfind(".ldb: ");
  const std::size_t name = text.rfind('/', end);
  if (end == std::string::npos || name == std::string::npos)
    return "cannot open " + path + " (" + text + ")";
  return path + text.substr(name, end - name) + ".sst is missing";
}

}  // namespace

std::shared_ptr<Backend> Backend::open(std::shared_ptr<Folder> folder, std::size_t cache_bytes) {
  std::shared_ptr<Backend> backend(new Backend(std::move(folder), cache_bytes), close);
  // Registered after RocksDB has made its statics, this runs before they are destroyed.
  [[maybe_unused]] static const int registered = std::atexit([] { process_is_exiting = true; });
  return backend;
}

// A static that is older than RocksDB's own outlives them, and its threads. A database in one is
// therefore left open, and reachable for leak checkers. Its log has every commit.
void Backend::close(Backend* backend) {
  static std::atomic<Backend*> left_open{nullptr};
  if (process_is_exiting)
    backend->next_left_open_ = left_open.exchange(backend);
  else
    delete backend;
}

Backend::Backend(std::shared_ptr<Folder> folder, std::size_t cache_bytes)
    : folder_(std::move(folder)),
      files_(std::make_shared<SealingFileSystem>(folder_->files(), folder_->path())),
      env_(std::make_unique<Environment>(files_)),
      cache_(cache_bytes) {
  if (!folder_->is_new()) files_->verify();
  if (folder_->read_only()) retire();

  const rocksdb::DBOptions options = database_options(env_.get(), folder_->is_new());
  const std::string path = folder_->path();
  rocksdb::DB* db = nullptr;
  const rocksdb::Status status =
      folder_->read_only()
          ? rocksdb::DB::OpenForReadOnly(options, path, family_descriptors(), &handles_, &db)
          : rocksdb::DB::Open(options, path, family_descriptors(), &handles_, &db);
  db_.reset(db);
  // The marker vouches for the folder, so whatever RocksDB misses or does not know is damage.
  if (!status.ok() && !folder_->is_new() && (!status.IsIOError() || status.IsPathNotFound()))
    throw_damaged(why_not_opened(path, status));
  require_ok(status, "open " + path);
}

Backend::~Backend() {
  // If this fails, the log still holds every commit, and the next open replays it.
  if (can_write() && flush().ok()) {
    reclaim_space();
    await_compaction();
  }
  for (rocksdb::ColumnFamilyHandle* family : handles_)
    db_->DestroyColumnFamilyHandle(family).PermitUncheckedError();
}

rocksdb::Status Backend::flush() { return db_->Flush({}, handles_); }

std::uint64_t Backend::property(Family family, const std::string& name) const {
  std::uint64_t value = 0;
  db_->GetIntProperty(handle(family), name, &value);
  return value;
}

std::uint64_t Backend::stored_bytes(Family family) const {
  using Properties = rocksdb::DB::Properties;
  const bool unflushed = property(family, Properties::kNumEntriesActiveMemTable) > 0;
  return property(family, Properties::kLiveSstFilesSize) +
         (unflushed ? property(family, Properties::kCurSizeActiveMemTable) : 0);
}

// RocksDB merges loose tables once there are four, whatever their size, so a day of small writes
// could leave a small database at three times its size. Those writes cost more than this does.
void Backend::reclaim_space() {
  for (const Family family : kFamilies) {
    rocksdb::ColumnFamilyMetaData tables;
    db_->GetColumnFamilyMetaData(handle(family), &tables);
    const std::uint64_t loose = tables.levels.front().size;
    if (loose > kLeastReclaimedBytes && loose > tables.size / 4 &&
        !db_->CompactRange({}, handle(family), nullptr, nullptr).ok())
      return;
  }
}

// Each writer leaves a table behind, and closing abandons a compaction. Without this wait, a run of
// short-lived writers would pile up tables that every reader has to open.
void Backend::await_compaction() const {
  using Properties = rocksdb::DB::Properties;
  const auto is_behind = [&](Family family) {
    std::string tables;
    return db_->GetProperty(handle(family), Properties::kNumFilesAtLevelPrefix + "0", &tables) &&
           std::stoi(tables) >= kMostLooseTables &&
           property(family, Properties::kBackgroundErrors) == 0 &&
           property(Family::meta, Properties::kBackgroundErrors) == 0 &&
           property(family, Properties::kCompactionPending) +
                   property(family, Properties::kNumRunningCompactions) >
               0;
  };
  for (const Family family : kFamilies)
    while (is_behind(family)) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

void Backend::verify_checksums() {
  folder_->verify_marker();
  files_->verify();
  const rocksdb::Status status = db_->VerifyChecksum();
  if (!status.ok() && (!status.IsIOError() || status.IsPathNotFound()))
    throw_damaged(status.ToString());
  require_ok(status, "verify the checksums");
}

void Backend::retire() {
  files_->freeze();
  if (db_) rocksdb::CancelAllBackgroundWork(db_.get(), /*wait=*/true);
}

}  // namespace waymark::storage
