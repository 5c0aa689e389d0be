// Names and their IDs. Names lie in pages by ID; a relation from hashes to IDs leads back, and the
// name itself settles each match.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "storage/graph/layout.h"
#include "storage/store/view.h"

namespace waymark::storage {

// Part of the disk format.
std::uint32_t name_hash(std::string_view name);

// Thread-safe.
class Dictionary {
 public:
  Dictionary(const View& view, DictionaryId id) : view_(&view), id_(id) {}

  std::optional<std::uint32_t> find(std::string_view name) const;
  // Throws Fault::damaged if the ID is not in use.
  void name(std::uint32_t id, std::string& name) const;
  // Visits the IDs in use in order, past the cache, until `visit` returns false.
  void for_each(const std::function<bool(std::uint32_t, std::string_view)>& visit) const;

 private:
  std::string long_name(std::uint32_t id) const;

  const View* view_;
  DictionaryId id_;
};

}  // namespace waymark::storage
