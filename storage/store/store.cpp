#include "storage/store/store.h"

#include <algorithm>
#include <array>
#include <utility>

#include "storage/store/capture.h"
#include "storage/store/codec.h"
#include "storage/store/committed_view.h"
#include "storage/store/files.h"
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

// What a copy of a family is compared by, since two scans cannot go side by side.
struct Digest {
  void add(std::string_view key, std::string_view value) {
    ++entries;
    bytes += key.size() + value.size();
    for (const std::string_view part : {key, value})
      hash = hash * 0x100000001b3 + std::hash<std::string_view>()(part);
  }
  friend bool operator==(const Digest&, const Digest&) = default;

  std::uint64_t entries = 0;
  std::uint64_t bytes = 0;
  std::uint64_t hash = 0;
};

// Gives `use` every entry.
template <class Use>
std::array<Digest, kFamilyCount> digest_of(const View& view, const Use& use) {
  std::array<Digest, kFamilyCount> digests;
  for (const Family family : kFamilies) {
    view.scan(family, "", [&](std::string_view key, std::string_view value) {
      digests[number_of(family)].add(key, value);
      use(family, key, value);
      return true;
    });
  }
  return digests;
}

std::array<Digest, kFamilyCount> copy_all(const View& from, Transaction& to) {
  std::array<FamilyWriter*, kFamilyCount> writers{};
  const auto digests = digest_of(from, [&](Family family, auto key, auto value) {
    if (family == Family::meta) return to.put(family, key, std::string(value));
    FamilyWriter*& writer = writers[number_of(family)];
    if (writer == nullptr) writer = &to.replace(family);
    writer->put(key, value);
  });
  to.commit(/*sync=*/true);
  return digests;
}

std::shared_ptr<const CommittedView> open_view(const std::shared_ptr<Folder>& folder,
                                               const std::shared_ptr<Capture>& capture,
                                               const StoreOptions& options) {
  return make_process_bound<const CommittedView>(
      std::make_shared<Backend>(folder, capture, options), 0);
}

}  // namespace

Store::Store(const fs::path& folder, const StoreOptions& options)
    : Store(std::make_shared<Folder>(folder, options.access, options.files), options) {
  if (folder_->is_new()) folder_->finish_creation();
}

Store::Store(std::shared_ptr<Folder> folder, StoreOptions options)
    : folder_(std::move(folder)), options_(std::move(options)) {
  open_backend();
}

Store::~Store() = default;

bool Store::remove_if(const fs::path& path, const std::function<bool(const View&)>& unwanted) {
  if (!fs::exists(path)) return false;
  Folder locked(path, Access::create, nullptr);
  if (!locked.is_new() && !unwanted(*Store(path, {Access::read, 0}).snapshot())) return false;
  locked.remove_database();
  return true;
}

void Store::open_backend() {
  const auto capture = folder_->is_new() ? nullptr : std::make_shared<Capture>(*folder_);
  publish(open_view(folder_, capture, options_));
  if (!capture) return;
  identity_ = capture->identity();
  stamp_ = capture->stamp();
}

// A compaction changes the files but not the state, and the pages in the cache stay good.
bool Store::refresh() {
  if (!folder_->read_only()) return false;
  const Turns::Turn turn = turns_.take();
  const auto capture = std::make_shared<Capture>(*folder_);
  if (capture->stamp() == stamp_) return false;
  std::shared_ptr<const CommittedView> view = open_view(folder_, capture, options_);
  const bool is_newer = capture->identity() != identity_ ||
                        view->backend()->changes() != newest()->backend()->changes();
  if (is_newer) publish(std::move(view));
  identity_ = capture->identity();
  stamp_ = capture->stamp();
  return is_newer;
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

std::unique_ptr<Transaction> Store::begin(const std::function<void()>& poll) {
  if (folder_->read_only()) {
    throw Failure(Fault::read_only, "the database " + quoted(folder_->path()) +
                                        " is open for reading only; open it for writing");
  }
  Turns::Turn turn = turns_.take(poll);
  if (const auto backend = newest()->backend(); !backend->can_write()) {
    backend->retire();
    open_backend();
  }
  folder_->upgrade();
  return std::make_unique<PendingTransaction>(*this, std::move(turn));
}

void Store::verify_checksums() const {
  Capture(*folder_).verify_records();
  newest()->backend()->verify_tables();
}

void Store::backup(const fs::path& target, const std::function<void(const View&)>& approve) const {
  const bool existed = fs::exists(target);
  const auto refuse = [&](const char* reason = "it already exists; name a new folder") {
    return Failure(Fault::invalid_argument, "cannot back up to " + quoted(target) + ": " + reason);
  };
  if (existed && !Folder::is_vacant(target)) throw refuse();
  if (is_within(target, folder_->path()))
    throw refuse("it is inside the database, and would be lost with it");
  const auto folder = std::make_shared<Folder>(target, Access::create, folder_->files());
  if (!folder->is_new()) throw refuse();
  try {
    StoreOptions uncached = options_;
    uncached.cache_bytes = 0;
    const auto written = copy_all(*snapshot(), *Store(folder, uncached).begin());
    {
      const auto copy = open_view(folder, std::make_shared<Capture>(*folder), uncached);
      if (digest_of(*copy, [](auto...) {}) != written)
        throw Failure(Fault::io, "the backup in " + quoted(target) + " reads back wrong");
      if (approve) approve(*copy);
    }
    folder->finish_creation();
  } catch (...) {
    folder->remove_database();
    std::error_code ignored;
    if (!existed) fs::remove(target, ignored);
    throw;
  }
}

unsigned Store::format_version() const { return folder_->read_format(); }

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
