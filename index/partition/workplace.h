#pragma once

#include <cstdint>
#include <string_view>

#include "storage/index/spill.h"
#include "storage/support/budget.h"
#include "storage/support/parallel.h"

namespace waymark::index {

// What long work on the index runs with.
struct Workplace {
  Budget* budget;
  unsigned threads = 0;  // 0 is one for each core
  ProgressSink progress{};
  storage::SpillFolder folder{};

  unsigned workers() const { return thread_count(threads); }
  void report(std::string_view stage, std::uint64_t done, std::uint64_t total) const {
    if (progress) progress(stage, done, total);
  }
};

}  // namespace waymark::index
