// The distinct names of one batch, and the form in which they wait to be numbered.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "storage/bulk/name_set.h"

namespace waymark::storage {

// The n-th name, from 2, that a local vertex may take if its own is taken: `b_2`, `b_3` and so on.
std::string with_suffix(std::string_view text, std::uint64_t n);

// The bits that send a name to its shard. All the names that with_suffix() makes of a text have the
// text's own route, so one shard can tell which of them are free.
std::uint32_t route_of(std::string_view text, std::uint64_t hash);

// Where the names of a shard end among the packed names of a list.
struct ShardEnd {
  std::uint32_t bytes = 0;
  std::uint32_t names = 0;
};

// Names, each with an index in order of first appearance.
class NameList {
 public:
  static constexpr unsigned kIndexBits = 20;
  static constexpr unsigned kMostShardBits = 8;

  // `kind` is what the names are of, for errors.
  NameList(const char* kind, Budget& budget)
      : kind_(kind), set_(budget), places_(budget), routes_(budget) {}

  // Throws Fault::invalid_input for what cannot be a name.
  std::uint32_t add(Name name) {
    const std::uint64_t hash = quick_hash(name.text);
    const auto [place, is_new] = set_.insert(name, hash, bound_);
    if (is_new) note_new(place, hash);
    return static_cast<std::uint32_t>(set_.at(place).value);
  }
  // Leaves indexes unused, so that the next new name gets this one.
  void skip_to(std::uint32_t index) { bound_ = index; }

  std::size_t size() const { return places_.size(); }
  std::size_t bytes() const { return set_.bytes() + 8 * size(); }
  void clear();

  // Writes the names shard by shard, each without the start that it shares with the one before.
  Vector<ShardEnd> pack(unsigned shard_bits, Buffer<char>& out) const;

 private:
  void note_new(NameSet::Place place, std::uint64_t hash);

  const char* kind_;
  NameSet set_;
  Buffer<NameSet::Place> places_;
  Buffer<std::uint8_t> routes_;
  std::uint32_t bound_ = 0;
};

// Reads packed names, shard by shard.
class PackedNames {
 public:
  explicit PackedNames(Budget& budget) : text_(budget), items_(budget) {}

  // Appends the `count` names of one shard.
  void unpack(std::string_view bytes, std::size_t count);
  void clear() { items_.clear(); }

  std::size_t size() const { return items_.size(); }
  std::uint32_t index(std::size_t i) const { return items_[i].index; }
  Name name(std::size_t i) const {
    return {{text_.data() + items_[i].start, items_[i].size}, items_[i].scope};
  }

 private:
  struct Item {
    std::uint32_t start;
    std::uint32_t size;
    std::uint32_t index;
    Scope scope;
  };
  Buffer<char> text_;
  Buffer<Item> items_;
};

}  // namespace waymark::storage
