#include "engine/value_codes.h"

#include <algorithm>

#include "storage/support/working_memory.h"

namespace waymark::detail {
namespace {

// A fresh entry of the array costs about as much as a lookup in the hash table, and a new value in
// the table as much as this many.
constexpr std::uint64_t kLookupsPerInsertion = 16;
// A larger array does not stay in the processor's cache.
constexpr std::uint32_t kCachedEntries = 1 << 17;

}  // namespace

ValueCodes::~ValueCodes() {
  if (array_ == nullptr) return;
  clear();
  return_working_memory(array_, bound_ * sizeof *array_, Filling::zeros);
}

void ValueCodes::clear() {
  if (array_ != nullptr) {
    for (const VertexId value : values_)
      if (raw(value) < bound_) array_[raw(value)] = 0;
  }
  values_.clear();
  hashed_.clear();
}

void ValueCodes::encode(std::span<const VertexId> values, std::uint32_t* codes) {
  cost_ += values.size();
  if (array_ == nullptr && bound_ > 0 && cost_ >= bound_) make_array();
  if (array_ == nullptr) {
    for (std::size_t i = 0; i < values.size(); ++i)
      codes[i] = i > 0 && values[i] == values[i - 1] ? codes[i - 1] : hashed_code(values[i]);
    return;
  }
  std::uint32_t* const array = array_;
  const std::uint32_t bound = bound_;
  if (bound > kCachedEntries) {
    for (const VertexId value : values) __builtin_prefetch(array + std::min(raw(value), bound - 1));
  }
  for (const VertexId value : values) {
    if (raw(value) >= bound) [[unlikely]] {
      *codes++ = hashed_code(value);
      continue;
    }
    std::uint32_t entry = array[raw(value)];
    if (entry == 0) [[unlikely]] {
      values_.push_back(value);
      entry = array[raw(value)] = static_cast<std::uint32_t>(values_.size());
    }
    *codes++ = entry - 1;
  }
}

std::uint32_t ValueCodes::hashed_code(VertexId value) {
  const auto [entry, is_new] =
      hashed_.try_emplace(raw(value), static_cast<std::uint32_t>(values_.size()));
  if (is_new) {
    values_.push_back(value);
    cost_ += kLookupsPerInsertion;
  }
  return entry->second;
}

void ValueCodes::make_array() {
  array_ =
      static_cast<std::uint32_t*>(take_working_memory(bound_ * sizeof *array_, Filling::zeros));
  for (std::uint32_t code = 0; code < values_.size(); ++code)
    if (raw(values_[code]) < bound_) array_[raw(values_[code])] = code + 1;
}

}  // namespace waymark::detail
