// Runs queries and tells what they cost, by measures that no other load on the machine disturbs.
#pragma once

#include <waymark/batch.h>
#include <waymark/options.h>

#include <cstdint>
#include <memory>
#include <string_view>

#include "tests/support/scratch.h"

namespace waymark::detail {
class Engine;
}

namespace waymark::test {

struct Cost {
  std::uint64_t rows = 0;
  std::uint64_t work = 0;             // the ticks of the query's budget
  std::uint64_t parallel_rounds = 0;  // how often threads were started
};

// A database that holds the edges of a batch.
class Metered {
 public:
  explicit Metered(const Batch& batch);
  ~Metered();

  // Draws every row. It uses one thread unless the options ask for more.
  Cost cost(std::string_view text, QueryOptions options = {}) const;

 private:
  Scratch scratch_;
  std::unique_ptr<detail::Engine> engine_;
};

}  // namespace waymark::test
