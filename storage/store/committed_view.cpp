#include "storage/store/committed_view.h"

#include <utility>

#include "storage/store/files.h"
#include "storage/store/shelter.h"

namespace waymark::storage {
namespace {

// The least key above all that start with `prefix`; empty if there is none.
std::string end_of(std::string_view prefix) {
  std::string end(prefix.substr(0, prefix.find_last_not_of('\xff') + 1));
  if (!end.empty()) end.back() = static_cast<char>(end.back() + 1);
  return end;
}

// Each of its steps is sheltered, and what the caller does between them is not.
class Entries {
 public:
  Entries(rocksdb::DB& db, const rocksdb::ReadOptions& options, const ColumnFamily& family) {
    const Shelter shelter;
    iterator_.reset(db.NewIterator(options, family.handle()));
  }
  ~Entries() {
    const Shelter shelter(std::nothrow);
    iterator_.reset();
  }

  // Both say whether there is an entry.
  bool seek(std::string_view key) {
    const Shelter shelter;
    iterator_->Seek(key);
    return is_valid();
  }
  bool next() {
    const Shelter shelter;
    iterator_->Next();
    return is_valid();
  }

  std::string_view key() const { return iterator_->key().ToStringView(); }
  std::string_view value() const { return iterator_->value().ToStringView(); }

 private:
  bool is_valid() const {
    require_ok(iterator_->status(), "read a run of pages");
    return iterator_->Valid();
  }

  std::unique_ptr<rocksdb::Iterator> iterator_;
};

}  // namespace

CommittedView::CommittedView(std::shared_ptr<Backend> backend, PageCache::Version version)
    : backend_(std::move(backend)),
      families_(backend_->families()),
      version_(version),
      outdated_(backend_->cache()) {
  const Shelter shelter(std::nothrow);
  if (!backend_->folder().read_only()) reading_.snapshot = backend_->db().GetSnapshot();
}

CommittedView::~CommittedView() {
  const Shelter shelter(std::nothrow);
  if (reading_.snapshot != nullptr) backend_->db().ReleaseSnapshot(reading_.snapshot);
}

bool CommittedView::read(Family family, std::string_view key, std::string& value) const {
  origin_.require_own("Snapshot");
  const Shelter shelter;
  // A chunk of the index fills a block of its table alone, so no other key gains by caching that.
  rocksdb::ReadOptions options = reading_;
  options.fill_cache = family != Family::blocks;
  value.clear();
  const rocksdb::Status status =
      backend_->db().Get(options, families_[number_of(family)]->handle(), key, &value);
  if (status.IsNotFound()) return false;
  require_ok(status, "read a page");
  return true;
}

// RocksDB 7.8 loses an error in the code that applies range deletions to a scan: the level that
// failed just ends, and the older values beneath it show through. So no scan uses that code. Only
// format 1 deleted ranges, and only in the index, where a lookup of each key settles it.
void CommittedView::scan_from(Family family, std::string_view prefix, std::string_view first,
                              const Visitor& visit) const {
  origin_.require_own("Snapshot");
  const ColumnFamily& stored = *families_[number_of(family)];
  const bool may_have_deleted_ranges = is_of_index(family) && stored.name().generation == 0;
  const std::string end = end_of(prefix);
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options = reading_;
  options.ignore_range_deletions = true;
  options.fill_cache = false;
  if (!end.empty()) options.iterate_upper_bound = &bound;

  Entries entries(backend_->db(), options, stored);
  for (bool found = entries.seek(first); found; found = entries.next()) {
    const std::string_view key = entries.key();
    if (family == Family::meta && key == kGenerationsKey) continue;
    if (may_have_deleted_ranges) {
      if (const std::optional<std::string> value = get(family, key); value && !visit(key, *value))
        return;
    } else if (!visit(key, entries.value())) {
      return;
    }
  }
}

std::shared_ptr<const Page> CommittedView::cached(Family family, std::string_view key) const {
  origin_.require_own("Snapshot");
  if (auto page = backend_->cache().find(family, key, version_)) return page;
  return outdated_.find(family, key);
}

void CommittedView::remember(Family family, std::string_view key,
                             std::shared_ptr<const Page> page) const {
  if (page && !backend_->cache().share(family, key, version_, page))
    outdated_.insert(family, key, page);
}

}  // namespace waymark::storage
