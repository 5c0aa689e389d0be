// Numbers the distinct values of a column 0, 1, 2 and so on, in the order in which they first come.
//
// It starts with a hash table, whose cost follows the answer and not the graph. Once the answer has
// shown itself large enough to pay for an array over all values, a value costs one load.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark::detail {

class ValueCodes {
 public:
  // The array would have `bound` entries, and 0 forbids it. Values past it stay in the hash table.
  ValueCodes(std::uint32_t bound, Budget& memory) : bound_(bound), values_(memory) {}
  ValueCodes(const ValueCodes&) = delete;
  ValueCodes& operator=(const ValueCodes&) = delete;
  ~ValueCodes();

  void encode(std::span<const VertexId> values, std::uint32_t* codes);
  // By code.
  std::span<const VertexId> values() const { return values_; }
  void clear();

 private:
  std::uint32_t hashed_code(VertexId value);
  std::uint32_t enter(VertexId value);
  void make_array();

  std::uint32_t bound_;
  std::uint64_t cost_ = 0;  // of hashing so far
  Buffer<VertexId> values_;
  boost::unordered_flat_map<std::uint32_t, std::uint32_t> hashed_;
  std::uint32_t* array_ = nullptr;  // each value's code plus one, or 0
};

}  // namespace waymark::detail
