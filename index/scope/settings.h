#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "index/scope/term.h"

namespace waymark::index {

inline constexpr unsigned kMaxK = 64;
inline constexpr std::uint64_t kUnlimited = std::numeric_limits<std::uint64_t>::max();

// A query that the index is for. It goes by names, since its labels may not exist yet.
struct Interest {
  std::string text;
  std::vector<std::string> labels;
  std::vector<Term> parts;  // its conjunctive parts, whose label IDs are positions in `labels`
};

// What the user asked for. What is unset, the build may lower until the index fits.
struct Settings {
  unsigned k = 2;
  std::optional<std::uint64_t> intersections{};
  bool full = false;
  std::optional<std::uint64_t> budget{};
  std::vector<Interest> interests{};

  // The most pairs to index in a graph of so many edges.
  std::uint64_t pair_budget(std::uint64_t edges) const {
    return budget.value_or(std::max<std::uint64_t>(20'000'000, 20 * edges));
  }
};

}  // namespace waymark::index
