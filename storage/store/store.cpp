#include "storage/store/store.h"

#include <algorithm>
#include <utility>

#include "storage/store/committed_view.h"
#include "storage/store/folder.h"
#include "storage/store/pending_transaction.h"
#include "storage/support/failure.h"

namespace waymark::storage {

namespace fs = std::filesystem;

namespace {

// The folder is canonical.
bool is_within(const fs::path& path, const fs::path& folder) {
  std::error_code unknown;  // whoever goes on to use the path reports it
  const fs::path full = fs::weakly_canonical(fs::absolute(path, unknown), unknown);
  return std::ranges::mismatch(folder, full).in1 == folder.end();
}

void copy_all(const View& from, Transaction& to) {
  for (const Family family : kFamilies) {
    FamilyWriter& writer = to.replace(family);
    from.scan(family, "", [&](std::string_view key, std::string_view value) {
      writer.put(key, value);
      return true;
    });
  }
  to.commit(/*sync=*/true);
}

}  // namespace

Store::Store(const fs::path& folder, const StoreOptions& options)
    : Store(
          std::make_shared<Folder>(folder, options.access,
                                   options.files ? options.files : rocksdb::FileSystem::Default()),
          options.cache_bytes) {
  if (folder_->is_new()) folder_->finish_creation();
}

Store::Store(std::shared_ptr<Folder> folder, std::size_t cache_bytes)
    : folder_(std::move(folder)), cache_bytes_(cache_bytes) {
  open_backend();
}

Store::~Store() = default;

bool Store::remove_if(const fs::path& path, const std::function<bool(const View&)>& unwanted) {
  if (!fs::exists(path)) return false;
  const auto folder =
      std::make_shared<Folder>(path, Access::create, rocksdb::FileSystem::Default());
  if (!folder->is_new() && !unwanted(*Store(folder, 0).snapshot())) return false;
  folder->remove_database();
  return true;
}

void Store::open_backend() {
  publish(std::make_shared<const CommittedView>(Backend::open(folder_, cache_bytes_), 0));
}

void Store::publish(std::shared_ptr<const CommittedView> view) {
  const std::lock_guard lock(newest_mutex_);
  newest_.swap(view);  // the old one is released outside the lock
}

std::shared_ptr<const CommittedView> Store::newest() const {
  const std::lock_guard lock(newest_mutex_);
  return newest_;
}

std::shared_ptr<const View> Store::snapshot() const { return newest(); }

std::unique_ptr<Transaction> Store::begin() {
  if (folder_->read_only()) {
    throw Failure(Fault::read_only, "the database '" + folder_->path().string() +
                                        "' is open for reading only; open it for writing");
  }
  std::unique_lock turn(turn_to_write_);
  if (const auto backend = newest()->backend(); !backend->can_write()) {
    backend->retire();
    open_backend();
  }
  return std::make_unique<PendingTransaction>(
      std::move(turn), newest(),
      [this](std::shared_ptr<const CommittedView> view) { publish(std::move(view)); });
}

void Store::verify_checksums() const { newest()->backend()->verify_checksums(); }

void Store::backup(const fs::path& target) const {
  const bool existed = fs::exists(target);
  const auto refuse = [&](const char* reason = "it already exists; name a new folder") {
    return Failure(Fault::invalid_argument,
                   "cannot back up to '" + target.string() + "': " + reason);
  };
  if (existed && !Folder::is_vacant(target)) throw refuse();
  if (is_within(target, folder_->path()))
    throw refuse("it is inside the database, and would be lost with it");
  const auto folder = std::make_shared<Folder>(target, Access::create, folder_->files());
  if (!folder->is_new()) throw refuse();
  try {
    copy_all(*snapshot(), *Store(folder, 0).begin());
    folder->finish_creation();
  } catch (...) {
    folder->remove_database();
    std::error_code ignored;
    if (!existed) fs::remove(target, ignored);
    throw;
  }
}

std::uint64_t Store::bytes() const {
  std::uint64_t total = 0;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_->path())) {
    std::error_code gone;  // a folder, or a file that a compaction has just deleted
    const std::uintmax_t size = entry.file_size(gone);
    if (!gone) total += size;
  }
  return total;
}

}  // namespace waymark::storage
