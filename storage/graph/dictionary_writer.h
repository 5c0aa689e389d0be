#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "storage/graph/dictionary.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"

namespace waymark::storage {

// A dictionary with the additions and removals of one transaction, held in memory until finish().
class DictionaryWriter {
 public:
  // `is_empty` says that nothing is stored yet, which spares a first import every lookup.
  DictionaryWriter(Transaction& transaction, DictionaryId id, bool is_empty, Budget& budget);

  std::optional<std::uint32_t> find(std::string_view name);
  // For a name that find() does not give, and an ID that was not in use when the writer was made.
  void add(std::string_view name, std::uint32_t id);
  // For a name that find() has just given.
  void remove(std::string_view name);

  void finish();

 private:
  struct Change {
    std::uint32_t id;
    bool removes;
    std::string_view name;
  };
  using Entry = std::pair<const std::string_view, std::uint32_t>;
  static constexpr std::uint32_t kRemoved = 0xffffffff;

  std::string_view own(std::string_view name);
  void write_page(std::span<const Change> changes);

  Transaction& transaction_;
  DictionaryId id_;
  bool is_empty_;
  Budget& budget_;
  std::vector<Buffer<char>> chunks_;  // the text of every name below
  boost::unordered_flat_map<std::string_view, std::uint32_t, boost::hash<std::string_view>,
                            std::equal_to<>, Charged<Entry>>
      known_;
  Vector<Change> changes_;
};

}  // namespace waymark::storage
