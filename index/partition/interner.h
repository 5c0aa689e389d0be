#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/support/budget.h"

namespace waymark::index {

// The allocator of the containers below: a budget, or none.
using Allocator = Charged<char>;

template <class Key, class Value>
using FlatMap = boost::unordered_flat_map<Key, Value, boost::hash<Key>, std::equal_to<>,
                                          Charged<std::pair<const Key, Value>>>;

// Two 32-bit IDs as one key, which sorts by the first.
template <class High, class Low>
constexpr std::uint64_t pack(High high, Low low) {
  return std::uint64_t{static_cast<std::uint32_t>(high)} << 32 | static_cast<std::uint32_t>(low);
}

// Holds many short arrays, which never move.
template <class T>
class Arena {
 public:
  explicit Arena(Allocator allocator) : allocator_(allocator) {}

  std::span<const T> add(std::span<const T> items) {
    if (items.size() > free_.size()) {
      const std::size_t size = std::clamp<std::size_t>(size_, 1 << 8, 1 << 20);
      free_ = slabs_.emplace_back(std::max(size, items.size()), allocator_);
    }
    const std::span<T> place = free_.first(items.size());
    free_ = free_.subspan(items.size());
    size_ += items.size();
    std::copy_n(items.data(), items.size(), place.data());
    return place;
  }

  // The items of all arrays.
  std::size_t size() const { return size_; }

 private:
  Allocator allocator_;
  std::vector<Buffer<T>> slabs_;
  std::span<T> free_;
  std::size_t size_ = 0;
};

// Numbers distinct arrays from 0. They are compared in full: a hash alone never decides.
template <class T>
class Interner {
 public:
  struct Hashed {
    explicit Hashed(std::span<const T> array)
        : items(array),
          hash(static_cast<std::uint32_t>(std::hash<std::string_view>()(
              {reinterpret_cast<const char*>(array.data()), array.size_bytes()}))) {}

    std::span<const T> items;
    std::uint32_t hash;
  };

  explicit Interner(Allocator allocator)
      : arena_(allocator), arrays_(allocator), slots_(0, Hash(), Equal{&arrays_}, allocator) {}
  Interner(const Interner&) = delete;
  Interner& operator=(const Interner&) = delete;

  std::uint32_t intern(const Hashed& array) {
    if (const auto found = slots_.find(array); found != slots_.end()) return found->id;
    const auto id = static_cast<std::uint32_t>(arrays_.size());
    arrays_.push_back(arena_.add(array.items));
    slots_.insert(Slot{id, array.hash});
    return id;
  }

  // Keeps the room of its table.
  void clear() {
    slots_.clear();
    arrays_.clear();
    arena_ = Arena<T>(arrays_.get_allocator());
  }

  std::span<const T> operator[](std::uint32_t id) const { return arrays_[id]; }
  std::size_t size() const { return arrays_.size(); }
  std::size_t item_bytes() const { return arena_.size() * sizeof(T); }

 private:
  struct Slot {
    std::uint32_t id;
    std::uint32_t hash;
  };
  struct Hash {
    using is_transparent = void;
    std::size_t operator()(const auto& key) const { return key.hash; }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(Slot a, Slot b) const { return a.id == b.id; }
    bool operator()(const Hashed& array, Slot slot) const {
      return array.hash == slot.hash && std::ranges::equal(array.items, (*arrays)[slot.id]);
    }
    const Vector<std::span<const T>>* arrays;
  };

  Arena<T> arena_;
  Vector<std::span<const T>> arrays_;
  boost::unordered_flat_set<Slot, Hash, Equal, Charged<Slot>> slots_;
};

}  // namespace waymark::index
