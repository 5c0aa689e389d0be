#include "storage/graph/dictionary.h"

#include "storage/graph/pages.h"
#include "storage/graph/relation.h"

namespace waymark::storage {

// FNV-1a in 64 bits, with its halves folded together.
std::uint32_t name_hash(std::string_view name) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : name) hash = (hash ^ static_cast<std::uint8_t>(byte)) * 0x100000001b3;
  return static_cast<std::uint32_t>(hash ^ hash >> 32);
}

std::optional<std::uint32_t> Dictionary::find(std::string_view wanted) const {
  std::optional<std::uint32_t> found;
  std::string candidate;
  RelationReader(*view_, id_.hashes).for_row(name_hash(wanted), [&](Vertices ids) {
    for (const VertexId id : ids) {
      name(raw(id), candidate);
      if (candidate == wanted) found = raw(id);
    }
  });
  return found;
}

void Dictionary::name(std::uint32_t id, std::string& name) const {
  const auto page = read_page<NamePage>(*view_, Family::names,
                                        numbered_key(id_.page_tag, id / NamePage::kCapacity));
  const std::uint32_t slot = id % NamePage::kCapacity;
  if (page->is_long(slot))
    name = long_name(id);
  else
    name = page->name(slot);
  if (name.empty()) throw_damaged("the name with ID " + std::to_string(id) + " is missing");
}

void Dictionary::for_each(const std::function<bool(std::uint32_t, std::string_view)>& visit) const {
  view_->scan(Family::names, {&id_.page_tag, 1}, [&](std::string_view key, std::string_view value) {
    const std::uint32_t first = Decoder(key.substr(1), "a key").big32() * NamePage::kCapacity;
    const NamePage page = NamePage::decode(value);
    bool going = true;
    for (std::uint32_t slot = 0; going && slot < NamePage::kCapacity; ++slot) {
      if (page.is_long(slot))
        going = visit(first + slot, long_name(first + slot));
      else if (!page.name(slot).empty())
        going = visit(first + slot, page.name(slot));
    }
    return going;
  });
}

std::string Dictionary::long_name(std::uint32_t id) const {
  std::optional<std::string> name = view_->get(Family::names, numbered_key(id_.long_name_tag, id));
  if (!name) throw_damaged("the long name with ID " + std::to_string(id) + " is missing");
  return std::move(*name);
}

}  // namespace waymark::storage
