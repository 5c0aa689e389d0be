#include "storage/store/backend.h"

#include <rocksdb/convenience.h>

#include <algorithm>
#include <utility>

#include "storage/store/codec.h"
#include "storage/store/files.h"
#include "storage/store/shelter.h"
#include "storage/store/tidying.h"

namespace waymark::storage {
namespace {

// A reader replays the log when it opens, at about a microsecond a change.
constexpr std::uint64_t kMostLoggedChanges = 1 << 16;
// The memory that RocksDB takes for a byte of the log, at most.
constexpr std::size_t kMemoryPerLoggedByte = 4;

// RocksDB names a missing table by an old extension, which it tries last.
std::string why_not_opened(const std::string& path, const rocksdb::Status& status) {
  const std::string text = status.ToString();
  const std::size_t end = text.rfind(".ldb: ");
  const std::size_t name = text.rfind('/', end);
  if (end == std::string::npos || name == std::string::npos)
    return "cannot open " + path + " (" + text + ")";
  return path + text.substr(name, end - name) + ".sst is missing";
}

// The marker vouches for the folder, so whatever RocksDB misses or does not know is damage.
bool means_damage(const rocksdb::Status& status) {
  return !status.ok() && (!status.IsIOError() || status.IsPathNotFound());
}

}  // namespace

Backend::Backend(std::shared_ptr<Folder> folder, const std::shared_ptr<Capture>& capture,
                 const StoreOptions& options)
    : folder_(std::move(folder)), table_bytes_(options.table_bytes), cache_(options.cache_bytes) {
  if (capture) capture->verify_records();
  if (folder_->read_only()) {
    env_ = std::make_unique<Environment>(capture);
  } else {
    sealing_ = std::make_shared<SealingFileSystem>(folder_->files(), folder_->path(),
                                                   capture ? capture->seal() : Seal());
    env_ = std::make_unique<Environment>(sealing_);
    env_->start_threads();
  }
  const Shelter shelter(capture ? kMemoryPerLoggedByte * capture->log_bytes() : 0);
  try {
    open(capture.get());
    exit_hook_.emplace([this] { env_->stop_threads(); });
  } catch (...) {
    families_ = {};
    db_.reset();
    throw;
  }
  if (capture) capture->close_unused();
}

void Backend::open(const Capture* capture) {
  const std::string path = folder_->path();
  const auto require_opened = [&](const rocksdb::Status& status) {
    if (capture != nullptr && means_damage(status)) throw_damaged(why_not_opened(path, status));
    require_ok(status, "open " + path);
  };
  const rocksdb::DBOptions options = database_options(*env_, capture == nullptr);
  family_options_.emplace(table_bytes_);

  std::vector<std::string> names;
  if (capture != nullptr) {
    require_opened(rocksdb::DB::ListColumnFamilies(options, path, &names));
  } else {
    for (const Family family : kFamilies) names.push_back(FamilyName{family}.text());
  }
  std::vector<rocksdb::ColumnFamilyDescriptor> descriptors;
  for (const std::string& text : names) {
    const std::optional<FamilyName> name = FamilyName::parse(text);
    if (!name) throw_damaged("it has an unknown column family, " + text);
    descriptors.emplace_back(text, family_options_->for_opening());
    last_generation_ = std::max(last_generation_.load(), name->generation);
  }

  Opened opened = open_rocksdb(options, path, folder_->read_only(), descriptors);
  require_opened(opened.status);
  db_ = std::move(opened.db);
  std::vector<std::shared_ptr<const ColumnFamily>> stored;
  for (std::size_t at = 0; at < names.size(); ++at) {
    stored.push_back(std::make_shared<const ColumnFamily>(*db_, opened.handles[at],
                                                          *FamilyName::parse(names[at])));
  }
  choose_families(stored);

  if (capture == nullptr || !sealing_) return;
  // Each writer begins a log, and RocksDB deletes the earlier ones only if they hold something.
  for (const auto& [name, sealed] : capture->seal()) {
    if (is_log(name) && capture->is_empty(name))
      sealing_->DeleteFile(folder_->path() / name, {}, nullptr).PermitUncheckedError();
  }
}

// A crash may have left a generation that no commit came to use, or one that a commit replaced.
void Backend::choose_families(const std::vector<std::shared_ptr<const ColumnFamily>>& stored) {
  std::array<std::uint64_t, kFamilyCount> generations{};
  std::string bytes;
  if (const rocksdb::Status status = db_->Get({}, kGenerationsKey, &bytes); !status.IsNotFound()) {
    require_ok(status, "read the list of generations");
    generations = decode_generations(bytes);
  }
  const auto is_used = [&](const FamilyName& name) {
    return name.generation == generations[number_of(name.family)];
  };
  for (const auto& family : stored) {
    if (is_used(family->name())) families_[number_of(family->name().family)] = family;
  }
  if (std::ranges::count(families_, nullptr) > 0) throw_damaged("a column family is missing");
  for (const auto& family : stored) {
    if (!is_used(family->name())) drop(*family);
  }
}

Backend::~Backend() {
  exit_hook_.reset();
  try {
    // If this fails, the log still holds every commit, and the next open replays it.
    const Shelter shelter;
    if (can_write() && flush_all(/*wait=*/true).ok()) tidy_tables(*db_, families_);
  } catch (const std::bad_alloc&) {
    // The same goes for this.
  }
  const Shelter shelter(std::nothrow);
  if (can_write()) rocksdb::CancelAllBackgroundWork(db_.get(), /*wait=*/true);
  retire();
  families_ = {};
  db_.reset();
}

ColumnFamilies Backend::families() const {
  const std::lock_guard lock(families_mutex_);
  return families_;
}

void Backend::set_families(ColumnFamilies families) {
  const std::lock_guard lock(families_mutex_);
  families_.swap(families);
}

std::uint64_t Backend::changes() const { return db_->GetLatestSequenceNumber(); }

void Backend::verify_tables() const {
  const Shelter shelter;
  const rocksdb::Status status = db_->VerifyChecksum();
  if (means_damage(status)) throw_damaged(status.ToString());
  require_ok(status, "verify the checksums");
}

template <class Change>
void Backend::change(std::size_t bytes, const Change& run) {
  rocksdb::Status status = rocksdb::Status::IOError("writing has stopped after an earlier error");
  {
    const Shelter shelter(bytes);
    const std::shared_lock lock(changing_);
    if (!is_retired_) status = run();
  }
  if (status.ok()) return;
  retire();
  if (status.IsCorruption()) require_ok(status, "commit");
  throw Failure(Fault::io, "the write failed (" + status.ToString() +
                               "); earlier writes are safe, and this one may still be found, as a "
                               "whole, after the next write or after reopening");
}

void Backend::write(rocksdb::WriteBatch& batch, bool sync) {
  change(kMemoryPerLoggedByte * batch.GetDataSize(), [&] {
    // Even a commit that changes nothing promises that the state it leaves is durable.
    if (batch.Count() == 0) return sync ? db_->SyncWAL() : rocksdb::Status::OK();
    if (logged_changes_ > kMostLoggedChanges) {
      if (rocksdb::Status status = flush_all(/*wait=*/false); !status.ok()) return status;
    }
    logged_changes_ += batch.Count();
    rocksdb::WriteOptions options;
    options.sync = sync;
    return db_->Write(options, &batch);
  });
}

void Backend::flush() {
  change(0, [&] { return flush_all(/*wait=*/true); });
}

rocksdb::Status Backend::flush_all(bool wait) {
  const ColumnFamilies flushed = families();
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  for (const auto& family : flushed) handles.push_back(family->handle());
  rocksdb::FlushOptions options;
  options.wait = wait;
  options.allow_write_stall = true;  // or else it would wait for compactions first
  logged_changes_ = 0;
  return db_->Flush(options, handles);
}

void Backend::ingest(const std::vector<rocksdb::IngestExternalFileArg>& files) {
  if (!files.empty()) change(0, [&] { return db_->IngestExternalFiles(files); });
}

std::shared_ptr<const ColumnFamily> Backend::create(Family family) {
  const FamilyName name{family, ++last_generation_};
  std::shared_ptr<const ColumnFamily> created;
  change(0, [&] {
    rocksdb::ColumnFamilyHandle* handle = nullptr;
    rocksdb::Status status =
        db_->CreateColumnFamily(family_options_->for_opening(), name.text(), &handle);
    if (handle != nullptr) created = std::make_shared<const ColumnFamily>(*db_, handle, name);
    return status;
  });
  return created;
}

void Backend::drop(const ColumnFamily& family) noexcept {
  try {
    if (can_write()) change(0, [&] { return db_->DropColumnFamily(family.handle()); });
  } catch (const std::exception&) {
    // It only takes space.
  }
}

void Backend::retire() noexcept {
  if (!sealing_) return;
  const Shelter shelter(std::nothrow);
  sealing_->freeze();
  const std::lock_guard lock(changing_);
  if (std::exchange(is_retired_, true)) return;
  rocksdb::CancelAllBackgroundWork(db_.get(), /*wait=*/true);
  sealing_->remove_unrecorded_tables();
}

}  // namespace waymark::storage
