#pragma once

#include <cstdint>
#include <exception>

#include "index/scope/settings.h"

namespace waymark::index {

// How large one attempt at an index may grow.
struct Limits {
  std::uint64_t pairs = kUnlimited;
  std::uint64_t steps = kUnlimited;  // along paths, in one layer of the partition
  std::uint64_t signature_bytes = kUnlimited;
  std::uint64_t cores = kUnlimited;
  std::uint64_t postings = kUnlimited;
};

// Thrown on passing a limit. It never leaves the index layer, which tries again with less or turns
// it into a Failure that says what to change.
struct Overflow : std::exception {
  enum class Cause { pairs, steps, signatures, cores };

  Overflow(Cause what, unsigned at_layer) : cause(what), layer(at_layer) {}

  Cause cause;
  unsigned layer;
};

}  // namespace waymark::index
