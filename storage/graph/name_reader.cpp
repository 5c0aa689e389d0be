#include "storage/graph/name_reader.h"

#include <utility>

#include "storage/graph/dictionary.h"

namespace waymark::storage {
namespace {

// The keys of a run differ only in their last byte.
constexpr std::uint32_t kRunPages = 256;
constexpr std::uint32_t kLookupsPerScan = 24;

}  // namespace

void NameReader::clear() {
  pages_.clear();
  lookups_.clear();
  long_names_.clear();
  bytes_ = 0;
  page_ = nullptr;
}

void NameReader::turn_to(std::uint32_t number) {
  auto found = pages_.find(number);
  if (found == pages_.end()) {
    found = pages_.emplace(number, load(number)).first;
    bytes_ += found->second->bytes();
  }
  page_ = found->second.get();
  page_number_ = number;
}

std::shared_ptr<const NamePage> NameReader::load(std::uint32_t number) {
  const std::string key = numbered_key(id_.page_tag, number);
  if (auto page = view_->cached(Family::names, key))
    return std::static_pointer_cast<const NamePage>(std::move(page));
  if (++lookups_[number / kRunPages] == kLookupsPerScan) scan_run(number / kRunPages);
  return read_page<NamePage>(*view_, Family::names, key);
}

// Leaves the pages in the cache.
void NameReader::scan_run(std::uint32_t run) {
  std::string prefix = numbered_key(id_.page_tag, run * kRunPages);
  prefix.pop_back();
  view_->scan(Family::names, prefix, [&](std::string_view key, std::string_view value) {
    view_->page<NamePage>(Family::names, key, [&] {
      return std::make_shared<const NamePage>(NamePage::decode(value));
    });
    return true;
  });
}

std::string_view NameReader::long_name(std::uint32_t id) {
  std::string& name = long_names_.emplace_front();
  Dictionary(*view_, id_).name(id, name);
  bytes_ += name.size();
  return name;
}

}  // namespace waymark::storage
