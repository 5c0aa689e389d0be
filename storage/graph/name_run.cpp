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

NameRun::NameRun(const View& view, DictionaryId id, std::uint32_t number) {
  // The size is known only after the scan, so it goes to working memory first.
  Budget scratch({.memory = ~std::uint64_t{0}});
  Buffer<std::uint32_t> starts(kCapacity + 1, scratch);
  Buffer<char> text(kCapacity * 32, scratch);
  starts[0] = 0;

  std::string prefix = numbered_key(id.page_tag, number * kPages);
  prefix.pop_back();
  view.scan(Family::names, prefix, [&](std::string_view page_key, std::string_view value) {
    if (page_key.size() != prefix.size() + 1) throw_damaged("a page of names has a wrong key");
    const NamePage page = NamePage::decode(value);
    const char* const first = page.name(0).data();
    const std::uint32_t start = starts[size_];
    while (size_ < static_cast<std::uint8_t>(page_key.back()) * NamePage::kCapacity)
      starts[++size_] = start;
    for (std::uint32_t slot = 0; slot < NamePage::kCapacity; ++slot)
      starts[size_ + slot + 1] = start + static_cast<std::uint32_t>(page.name(slot).end() - first);
    size_ += NamePage::kCapacity;
    if (starts[size_] > text.size()) text.resize(2 * std::size_t{starts[size_]});
    std::copy_n(first, starts[size_] - start, text.data() + start);
    return true;
  });

  starts_.assign(starts.data(), starts.data() + size_ + 1);
  text_.resize(starts[size_]);
  std::copy_n(text.data(), text_.size(), text_.data());
}

}  // namespace waymark::storage
