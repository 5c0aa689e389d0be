// The names of many consecutive pages as one entry of the page cache. One scan of the store reads
// them several times faster than a lookup for each page, and finding a name in it takes two loads.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "storage/graph/layout.h"
#include "storage/graph/pages.h"
#include "storage/store/view.h"
#include "storage/support/budget.h"

namespace waymark::storage {

class NameRun final : public Page {
 public:
  // The keys of a run's pages differ only in their last byte.
  static constexpr std::uint32_t kPages = 256;
  static constexpr std::uint32_t kCapacity = kPages * NamePage::kCapacity;

  // In the page cache alone. A write to one of the run's pages invalidates it.
  static std::string key(DictionaryId id, std::uint32_t number) {
    return '*' + numbered_key(id.page_tag, number);
  }
  // Null if it is not in the cache.
  static std::shared_ptr<const NameRun> cached(const View& view, DictionaryId id,
                                               std::uint32_t number);
  // Through the cache.
  static std::shared_ptr<const NameRun> read(const View& view, DictionaryId id,
                                             std::uint32_t number);
  // How many of its pages cost as much, one by one, as the whole run. IDs lie below `bound`.
  static std::uint32_t worth_in_pages(std::uint32_t number, std::uint32_t bound);

  NameRun(const View& view, DictionaryId id, std::uint32_t number);
  std::size_t bytes() const override {
    return sizeof *this + starts_.capacity() * sizeof(starts_[0]) + text_.capacity();
  }

  // Empty for an ID that is not in use, and for a long name.
  std::string_view name(std::uint32_t slot) const {
    if (slot + 1 >= starts_.size()) return {};
    return {text_.data() + starts_[slot], text_.data() + starts_[slot + 1]};
  }
  void prefetch(std::uint32_t slot) const {
    if (slot < starts_.size()) __builtin_prefetch(&starts_[slot]);
  }

 private:
  Buffer<std::uint32_t> starts_;
  Buffer<char> text_;
};

}  // namespace waymark::storage
