// Reading many names. A reader holds on to each page that it has met, so it can lend names as views
// and asks the page cache once a page, not once a name.
//
// A page that is not cached costs a lookup in the store, and its neighbours cost far less in a
// scan. So once the lookups in a run of pages have cost about what a scan of the run would, it is
// scanned.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <memory>
#include <string>
#include <string_view>

#include "storage/graph/layout.h"
#include "storage/graph/pages.h"
#include "storage/store/view.h"

namespace waymark::storage {

// For one thread at a time. The view must outlive it.
class NameReader {
 public:
  NameReader(const View& view, DictionaryId id) : view_(&view), id_(id) {}

  // Lasts until clear(). Throws Fault::damaged if the ID is not in use.
  std::string_view name(std::uint32_t id) {
    const std::uint32_t number = id / NamePage::kCapacity;
    if (page_ == nullptr || number != page_number_) turn_to(number);
    const std::string_view name = page_->name(id % NamePage::kCapacity);
    return name.empty() ? long_name(id) : name;
  }

  // The memory that it holds on to.
  std::size_t bytes() const { return bytes_; }
  void clear();

 private:
  void turn_to(std::uint32_t number);
  std::shared_ptr<const NamePage> load(std::uint32_t number);
  void scan_run(std::uint32_t run);
  std::string_view long_name(std::uint32_t id);

  const View* view_;
  DictionaryId id_;
  boost::unordered_flat_map<std::uint32_t, std::shared_ptr<const NamePage>> pages_;
  boost::unordered_flat_map<std::uint32_t, std::uint32_t> lookups_;  // in each run of pages
  std::forward_list<std::string> long_names_;
  std::size_t bytes_ = 0;
  const NamePage* page_ = nullptr;  // the last one used
  std::uint32_t page_number_ = 0;
};

}  // namespace waymark::storage
