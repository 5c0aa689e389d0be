#pragma once

#include <cstdint>

namespace waymark::query {

// What the searches of one chart have cost so far.
struct Effort {
  std::uint64_t ticks = 0;
  std::uint64_t rows = 0;  // of the chart, which those ticks were spent in
};

}  // namespace waymark::query
