#include "engine/value_codes.h"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "storage/support/working_memory.h"

namespace waymark::detail {
namespace {

// What a lookup in the hash table and a new value in it cost, in fresh entries of the array.
constexpr std::uint64_t kLookupCost = 16;
constexpr std::uint64_t kInsertionCost = 64;
// A larger array does not stay in the processor's cache.
constexpr std::uint32_t kCachedEntries = 1 << 18;

// Arrays that small are kept as working memory, so what one answer has spent on hashing counts
// towards that of the next.
constinit std::atomic<std::uint64_t> hashing_so_far{0};

// Equal values come in runs, as the source of many pairs does. So many are coded at once.
constexpr std::size_t kGroup = 16;

bool is_one_value(const VertexId* group) {
  std::uint32_t differences = 0;
  for (std::size_t i = 0; i < kGroup; ++i) differences |= raw(group[i]) ^ raw(group[0]);
  return differences == 0;
}

std::uint32_t largest_of(std::span<const VertexId> values) {
  std::uint32_t largest = 0;
  for (const VertexId value : values) largest = std::max(largest, raw(value));
  return largest;
}

}  // namespace

ValueCodes::~ValueCodes() {
  if (array_ == nullptr) return;
  clear();
  return_working_memory(array_, bound_ * sizeof *array_, Filling::zeros);
}

void ValueCodes::clear() {
  if (array_ != nullptr && may_repeat_) {
    for (const VertexId value : values())
      if (raw(value) < bound_) array_[raw(value)] = 0;
  }
  values_.cut_to(0);
  hashed_.clear();
  may_repeat_ = !are_distinct_;
}

void ValueCodes::expect_repeats() {
  if (may_repeat_) return;
  const Buffer<VertexId> known(values().begin(), values().end());
  Buffer<std::uint32_t> codes(known.size());
  values_.cut_to(0);
  may_repeat_ = true;
  encode(known, codes.data());
}

void ValueCodes::encode(std::span<const VertexId> values, std::uint32_t* codes) {
  if (!may_repeat_) {
    std::iota(codes, codes + values.size(), static_cast<std::uint32_t>(values_.size()));
    return values_.append(values);
  }
  if (array_ == nullptr && array_pays(values.size())) make_array();
  if (array_ != nullptr && largest_of(values) < bound_) return encode_by_array(values, codes);
  for (std::size_t at = 0; at < values.size(); ++at) {
    if (at > 0 && values[at] == values[at - 1]) {
      codes[at] = codes[at - 1];
    } else if (array_ != nullptr && raw(values[at]) < bound_) {
      enter(values.subspan(at, 1), codes + at);
    } else {
      codes[at] = hashed_code(values[at]);
    }
  }
}

bool ValueCodes::array_pays(std::size_t values) {
  cost_ += kLookupCost * values;
  if (bound_ == 0) return false;
  if (cost_ >= bound_ || bound_ > kCachedEntries) return cost_ >= bound_;
  return hashing_so_far.fetch_add(kInsertionCost * values, std::memory_order_relaxed) >= bound_;
}

void ValueCodes::encode_by_array(std::span<const VertexId> values, std::uint32_t* codes) {
  if (bound_ > kCachedEntries) {
    for (const VertexId value : values) __builtin_prefetch(array_ + raw(value));
  }
  // New values come in stretches, in which looking up first would be in vain.
  bool were_known = !values_.empty();
  for (; values.size() >= kGroup; values = values.subspan(kGroup), codes += kGroup) {
    if (were_known && look_up(values.data(), codes)) continue;
    const std::size_t before = values_.size();
    enter(values.first(kGroup), codes);
    were_known = values_.size() == before;
  }
  enter(values, codes);
}

// False if one of the group is new.
inline bool ValueCodes::look_up(const VertexId* group, std::uint32_t* codes) const {
  const std::uint32_t* const array = array_;
  if (group[0] == group[kGroup - 1] && is_one_value(group)) {
    const std::uint32_t entry = array[raw(group[0])];
    std::fill_n(codes, kGroup, entry - 1);
    return entry != 0;
  }
  std::uint32_t all = 0;
  for (std::size_t at = 0; at < kGroup; ++at) all |= codes[at] = array[raw(group[at])] - 1;
  return all >> 31 == 0;
}

// Whether a value is new cannot be predicted, so it is written in any case.
inline void ValueCodes::enter(std::span<const VertexId> values, std::uint32_t* codes) {
  std::uint32_t* const array = array_;
  const std::size_t before = values_.size();
  VertexId* const by_code = values_.room(values.size()) - before;
  auto count = static_cast<std::uint32_t>(before);
  for (const VertexId value : values) {
    std::uint32_t entry = array[raw(value)];
    const std::uint32_t is_new = entry == 0 ? 1 : 0;
    by_code[count] = value;
    count += is_new;
    array[raw(value)] = entry |= count & -is_new;
    *codes++ = entry - 1;
  }
  values_.added(count - before);
}

std::uint32_t ValueCodes::hashed_code(VertexId value) {
  const auto [entry, is_new] =
      hashed_.try_emplace(raw(value), static_cast<std::uint32_t>(values_.size()));
  if (is_new) {
    values_.push(value);
    cost_ += kInsertionCost;
  }
  return entry->second;
}

void ValueCodes::make_array() {
  array_ =
      static_cast<std::uint32_t*>(take_working_memory(bound_ * sizeof *array_, Filling::zeros));
  for (std::uint32_t code = 0; code < values_.size(); ++code)
    if (raw(values()[code]) < bound_) array_[raw(values()[code])] = code + 1;
}

}  // namespace waymark::detail
