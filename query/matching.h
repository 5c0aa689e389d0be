#pragma once

#include <cstdint>

namespace waymark::query {

// How the pattern of a rule is laid over the graph.
enum class Matching : std::uint8_t { homomorphism, isomorphism, simulation, dual_simulation };

constexpr bool is_simulation(Matching matching) {
  return matching == Matching::simulation || matching == Matching::dual_simulation;
}

}  // namespace waymark::query
