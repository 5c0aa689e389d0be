// Reading one state of the database: a committed snapshot, or a transaction with its own writes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace waymark::storage {

// The column families. docs/format.md gives the keys and values of each.
enum class Family : std::uint8_t { meta, names, edges, signatures, blocks, postings };
inline constexpr Family kFamilies[] = {Family::meta,       Family::names,  Family::edges,
                                       Family::signatures, Family::blocks, Family::postings};
inline constexpr std::size_t kFamilyCount = std::size(kFamilies);

constexpr std::size_t number_of(Family family) { return static_cast<std::size_t>(family); }
constexpr bool is_of_index(Family family) { return family >= Family::signatures; }

// What the page cache holds: a decoded value. Immutable, and shared between threads.
class Page {
 public:
  virtual ~Page() = default;
  virtual std::size_t bytes() const = 0;
};

class View {
 public:
  virtual ~View() = default;

  // Whether the key has a value, which is then put in the memory that `value` has.
  virtual bool read(Family family, std::string_view key, std::string& value) const = 0;
  std::optional<std::string> get(Family family, std::string_view key) const {
    std::optional<std::string> value(std::in_place);
    if (!read(family, key, *value)) value.reset();
    return value;
  }

  // Visits the keys that start with `prefix` in order, until `visit` returns false. It throws
  // rather than skip a key that it cannot read.
  using Visitor = std::function<bool(std::string_view key, std::string_view value)>;
  void scan(Family family, std::string_view prefix, const Visitor& visit) const {
    scan_from(family, prefix, prefix, visit);
  }
  // The same without the keys below `first`, which starts with the prefix too.
  virtual void scan_from(Family family, std::string_view prefix, std::string_view first,
                         const Visitor& visit) const = 0;

  // The decoded form of `key` from the page cache, or else from load(), which returns a
  // shared_ptr to a T and whose result is then cached. It stays valid until a commit changes
  // or invalidates that key. The key need not be stored: a page assembled from several values has
  // a key of its own, which their writer invalidates. One key always has one type.
  template <class T, class Load>
  std::shared_ptr<const T> page(Family family, std::string_view key, Load&& load) const {
    if (auto found = cached(family, key))
      return std::static_pointer_cast<const T>(std::move(found));
    std::shared_ptr<const T> loaded = load();
    remember(family, key, loaded);
    return loaded;
  }

  // The two halves of page(). cached() gives null on a miss.
  virtual std::shared_ptr<const Page> cached(Family family, std::string_view key) const = 0;
  virtual void remember(Family family, std::string_view key,
                        std::shared_ptr<const Page> page) const = 0;

  // The capacity of the page cache, and roughly what a family takes on disk.
  virtual std::size_t cache_bytes() const = 0;
  virtual std::uint64_t stored_bytes(Family family) const = 0;
};

}  // namespace waymark::storage
