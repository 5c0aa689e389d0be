// Numbers the distinct values of a column 0, 1, 2 and so on, in the order in which they first come.
//
// It starts with a hash table, whose cost follows the answer and not the graph. Once the answer has
// shown itself large enough to pay for an array over all values, a value costs one load. Values
// that are known to be distinct need neither.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <span>

#include "query/support/pile.h"
#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::detail {

class ValueCodes {
 public:
  // The array would have `bound` entries, and 0 forbids it. Values past it stay in the hash table.
  ValueCodes(std::uint32_t bound, bool are_distinct, Budget& memory)
      : bound_(bound), are_distinct_(are_distinct), values_(memory) {}
  ValueCodes(const ValueCodes&) = delete;
  ValueCodes& operator=(const ValueCodes&) = delete;
  ~ValueCodes();

  void encode(std::span<const VertexId> values, std::uint32_t* codes);
  // By code.
  std::span<const VertexId> values() const { return values_.from(0); }
  // Values that were said to be distinct may now come again, until clear().
  void expect_repeats();
  void clear();

 private:
  std::uint32_t hashed_code(VertexId value);
  bool array_pays(std::size_t values);
  void encode_by_array(std::span<const VertexId> values, std::uint32_t* codes);
  bool look_up(const VertexId* group, std::uint32_t* codes) const;
  void enter(std::span<const VertexId> values, std::uint32_t* codes);
  void make_array();

  std::uint32_t bound_;
  std::uint64_t cost_ = 0;  // of hashing so far
  bool are_distinct_;
  bool may_repeat_ = !are_distinct_;
  query::Pile<VertexId> values_;
  boost::unordered_flat_map<std::uint32_t, std::uint32_t> hashed_;
  std::uint32_t* array_ = nullptr;  // each value's code plus one, or 0
};

}  // namespace waymark::detail
