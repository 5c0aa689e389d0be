#include "storage/store/committed_view.h"

#include <utility>

#include "storage/store/files.h"

namespace waymark::storage {
namespace {

// The least key above all that start with `prefix`; empty if there is none.
std::string end_of(std::string_view prefix) {
  std::string end(prefix.substr(0, prefix.find_last_not_of('\xff') + 1));
  if (!end.empty()) end.back() = static_cast<char>(end.back() + 1);
  return end;
}

}  // namespace

CommittedView::CommittedView(std::shared_ptr<Backend> backend, PageCache::Version version)
    : backend_(std::move(backend)), version_(version), outdated_(backend_->cache()) {
  if (!backend_->folder().read_only()) reading_.snapshot = backend_->db().GetSnapshot();
}

CommittedView::~CommittedView() {
  if (reading_.snapshot != nullptr) backend_->db().ReleaseSnapshot(reading_.snapshot);
}

std::optional<std::string> CommittedView::get(Family family, std::string_view key) const {
  std::string value;
  const rocksdb::Status status =
      backend_->db().Get(reading_, backend_->handle(family), key, &value);
  if (status.IsNotFound()) return std::nullopt;
  require_ok(status, "read a page");
  return value;
}

void CommittedView::scan(Family family, std::string_view prefix, const Visitor& visit) const {
  const std::string end = end_of(prefix);
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options = reading_;
  options.fill_cache = false;
  options.total_order_seek = true;
  if (!end.empty()) options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> entry(
      backend_->db().NewIterator(options, backend_->handle(family)));
  for (entry->Seek(prefix); entry->Valid(); entry->Next())
    if (!visit(entry->key().ToStringView(), entry->value().ToStringView())) break;
  require_ok(entry->status(), "read a run of pages");
}

std::shared_ptr<const Page> CommittedView::cached(Family family, std::string_view key) const {
  if (auto page = backend_->cache().find(family, key, version_)) return page;
  return outdated_.find(family, key);
}

void CommittedView::remember(Family family, std::string_view key,
                             std::shared_ptr<const Page> page) const {
  if (page && !backend_->cache().share(family, key, version_, page))
    outdated_.insert(family, key, page);
}

}  // namespace waymark::storage
