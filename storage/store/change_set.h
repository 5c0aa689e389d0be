// What a transaction has done to the keys of one family, held in memory.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/store/view.h"

namespace waymark::storage {

struct Change {
  enum class Kind : std::uint8_t { invalidate, put, append, erase };

  std::string key;
  Kind kind = Kind::invalidate;
  std::string value{};
  std::shared_ptr<const Page> kept{};  // its decoded form after the commit, if that is known
};

// Several threads may read it while none changes it.
class ChangeSet {
 public:
  const Change* find(std::string_view key) const;
  // The change of a key, which starts as Kind::invalidate.
  Change& touch(std::string_view key);
  // Follows `change` with another.
  void record(Change& change, Change::Kind kind, std::string value);
  void clear();

  std::span<Change> all() { return changes_; }
  // By key, until the next key is touched.
  std::span<const Change* const> sorted() const;
  std::size_t size() const { return changes_.size(); }
  // Of the keys and values to be stored.
  std::uint64_t bytes() const { return bytes_; }

 private:
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
    using is_avalanching = void;
  };

  std::vector<Change> changes_;
  boost::unordered_flat_map<std::string, std::size_t, Hash, std::equal_to<>> places_;
  std::uint64_t bytes_ = 0;
  mutable std::mutex sorting_;
  mutable std::vector<const Change*> sorted_;
};

}  // namespace waymark::storage
