#include "storage/graph/name_run.h"

#include <algorithm>

namespace waymark::storage {

std::shared_ptr<const NameRun> NameRun::cached(const View& view, DictionaryId id,
                                               std::uint32_t number) {
  return std::static_pointer_cast<const NameRun>(view.cached(Family::names, key(id, number)));
}

std::shared_ptr<const NameRun> NameRun::read(const View& view, DictionaryId id,
                                             std::uint32_t number) {
  return view.page<NameRun>(Family::names, key(id, number),
                            [&] { return std::make_shared<const NameRun>(view, id, number); });
}

std::uint32_t NameRun::worth_in_pages(std::uint32_t number, std::uint32_t bound) {
  // A scan costs about as much as this many lookups, and one more for so many pages.
  constexpr std::uint32_t kLookupsPerScan = 3;
  constexpr std::uint32_t kPagesPerLookup = 4;
  const std::uint32_t names = std::min(bound - number * kCapacity, kCapacity);
  return kLookupsPerScan + names / NamePage::kCapacity / kPagesPerLookup;
}

NameRun::NameRun(const View& view, DictionaryId id, std::uint32_t number) {
  constexpr std::size_t kSamplePages = 3;
  starts_.push_back(0);
  std::string prefix = numbered_key(id.page_tag, number * kPages);
  prefix.pop_back();
  view.scan(Family::names, prefix, [&](std::string_view page_key, std::string_view value) {
    if (page_key.size() != prefix.size() + 1) throw_damaged("a page of names has a wrong key");
    const NamePage::Stored page(value);
    const auto start = static_cast<std::uint32_t>(text_.size());
    const std::size_t first = static_cast<std::uint8_t>(page_key.back()) * NamePage::kCapacity;
    starts_.resize(first + NamePage::kCapacity + 1, start);
    for (std::uint32_t slot = 0; slot < NamePage::kCapacity; ++slot)
      starts_[first + slot + 1] = start + page.starts[slot + 1];
    text_.resize(start + page.text.size());
    std::ranges::copy(page.text, text_.data() + start);
    // A few pages foretell the size, which saves growing step by step through fresh memory.
    if (first == kSamplePages * NamePage::kCapacity) {
      starts_.reserve(kCapacity + 1);
      text_.reserve(text_.size() * kPages / kSamplePages);
    }
    return true;
  });
  text_.resize(text_.size() + NamePage::kSlack, 0);
  if (text_.capacity() > text_.size() / 2 * 3) {
    starts_.shrink_to_fit();
    text_.shrink_to_fit();
  }
}

}  // namespace waymark::storage
