// Values that writes append to, so that a commit logs its changes and not the whole value.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "storage/store/transaction.h"

namespace waymark::storage {

struct AppendedValue {
  Family family;
  std::string_view key;
  std::size_t stored_bytes;  // 0 if it is absent, or is to be replaced
  std::size_t needed_bytes;  // roughly, for what is still in force after this write
};

// Appends `addition`, or puts whole() where there is no value yet or most of it has been undone.
// Returns the size of the value then.
template <class Whole>
std::size_t append_or_rewrite(Transaction& transaction, const AppendedValue& value,
                              std::string addition, const Whole& whole) {
  constexpr std::size_t kSlackBytes = 1024;
  const std::size_t grown = value.stored_bytes + addition.size();
  if (value.stored_bytes > 0 && grown <= 2 * value.needed_bytes + kSlackBytes) {
    transaction.append(value.family, value.key, std::move(addition));
    return grown;
  }
  std::string bytes = whole();
  const std::size_t size = bytes.size();
  transaction.put(value.family, value.key, std::move(bytes));
  return size;
}

}  // namespace waymark::storage
