#pragma once

#include <cstdint>
#include <vector>

namespace waymark::query::grammar {

// For each symbol of a grammar, the numbers of the symbols that its body uses.
using Uses = std::vector<std::vector<std::uint32_t>>;

// The groups of symbols that are recursive with each other.
struct Components {
  explicit Components(const Uses& uses);

  std::vector<std::vector<std::uint32_t>> members;  // a group comes after all that it uses
  std::vector<std::uint32_t> group_of;
};

}  // namespace waymark::query::grammar
