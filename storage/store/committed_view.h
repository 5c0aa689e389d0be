#pragma once

#include <memory>

#include "storage/store/backend.h"
#include "storage/store/page_cache.h"
#include "storage/store/view.h"

namespace waymark::storage {

// The state that a backend is in when this is made. All readers of that state share one.
class CommittedView final : public View {
 public:
  CommittedView(std::shared_ptr<Backend> backend, PageCache::Version version);
  ~CommittedView() override;

  const std::shared_ptr<Backend>& backend() const { return backend_; }
  PageCache::Version version() const { return version_; }
  const ColumnFamilies& families() const { return families_; }

  bool read(Family family, std::string_view key, std::string& value) const override;
  void scan_from(Family family, std::string_view prefix, std::string_view first,
                 const Visitor& visit) const override;
  std::shared_ptr<const Page> cached(Family family, std::string_view key) const override;
  void remember(Family family, std::string_view key,
                std::shared_ptr<const Page> page) const override;
  std::size_t cache_bytes() const override { return backend_->cache().capacity(); }
  std::uint64_t stored_bytes(Family family) const override {
    return families_[number_of(family)]->stored_bytes();
  }

 private:
  Origin origin_;
  std::shared_ptr<Backend> backend_;
  ColumnFamilies families_;
  PageCache::Version version_;
  rocksdb::ReadOptions reading_;
  mutable PageCache::Private outdated_;  // pages that later commits have changed
};

}  // namespace waymark::storage
