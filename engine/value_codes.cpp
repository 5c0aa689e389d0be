#include "engine/value_codes.h"

#include <algorithm>

#include "storage/support/working_memory.h"

namespace waymark::detail {
namespace {

// What a lookup in the hash table and a new value in it cost, in fresh entries of the array.
constexpr std::uint64_t kLookupCost = 16;
constexpr std::uint64_t kInsertionCost = 64;
// A larger array does not stay in the processor's cache.
constexpr std::uint32_t kCachedEntries = 1 << 17;

// Equal values come in runs, as the source of many pairs does. So many are coded at once.
constexpr std::size_t kGroup = 16;

bool is_one_value(const VertexId* group) {
  std::uint32_t differences = 0;
  for (std::size_t i = 0; i < kGroup; ++i) differences |= raw(group[i]) ^ raw(group[0]);
  return differences == 0;
}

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
  cost_ += kLookupCost * values.size();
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
  const auto code_of = [this, array, bound](VertexId value) {
    if (raw(value) >= bound) [[unlikely]]
      return hashed_code(value);
    const std::uint32_t entry = array[raw(value)];
    return (entry != 0 ? entry : enter(value)) - 1;
  };
  std::size_t at = 0;
  for (; at + kGroup <= values.size(); at += kGroup) {
    const VertexId* const group = values.data() + at;
    if (group[0] == group[kGroup - 1] && is_one_value(group)) {
      std::fill_n(codes + at, kGroup, code_of(group[0]));
    } else {
      for (std::size_t i = 0; i < kGroup; ++i) codes[at + i] = code_of(group[i]);
    }
  }
  for (; at < values.size(); ++at) codes[at] = code_of(values[at]);
}

// Returns the value's new entry of the array.
[[gnu::noinline]] std::uint32_t ValueCodes::enter(VertexId value) {
  values_.push_back(value);
  return array_[raw(value)] = static_cast<std::uint32_t>(values_.size());
}

std::uint32_t ValueCodes::hashed_code(VertexId value) {
  const auto [entry, is_new] =
      hashed_.try_emplace(raw(value), static_cast<std::uint32_t>(values_.size()));
  if (is_new) {
    values_.push_back(value);
    cost_ += kInsertionCost;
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
