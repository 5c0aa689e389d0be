// Solves a system of equations by wave propagation (Pereira and Berlin, "Wave Propagation and Deep
// Propagation for Pointer Analysis"), one stratum after another. A wave has three steps:
//
// 1. Each call whose callee has grown turns the new members into inclusions (calls.h).
// 2. The graph of inclusions is condensed (inclusion_graph.h).
// 3. Gains flow through it in order, so that each set changes once.
//
// Threads share the calls in step 1, and the unknowns of each level in step 3. A wave costs at
// least a look at each unknown of its stratum, so a recursion that gains little in each of very
// many waves is better left to reachability.h. The solver notices that, and gives up.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "query/operators/sets/layout.h"

namespace waymark::query {

// What it took to solve a system.
struct WaveCounts {
  std::uint64_t waves = 0;
  std::uint64_t on_cycles = 0;  // unknowns that were merged for that
  std::uint64_t shared = 0;     // unknowns and calls that were equal to another
  std::uint64_t implied = 0;    // inclusions that were dropped
  std::uint64_t bases = 0;      // that calls built on
  std::uint64_t spares = 0;     // of those, which were made for it
  std::uint64_t lists = 0;      // sets in each of the two forms, at the end
  std::uint64_t bitsets = 0;
  std::uint64_t shared_steps = 0;  // that ran on several threads

  PlanNode explain() const;
};

struct Solution {
  Buffer<WordSet> sets;      // by unknown; equal ones may be one memory
  std::deque<Arena> arenas;  // which hold them
  WaveCounts counts;
};

// `wanted` are the unknowns of the origins. Each pair of theirs or of a callee's earns the solver
// what another evaluator would have paid for it. None if it spends `most_work` ticks beyond that.
std::optional<Solution> solve_by_waves(const Equations& equations, const Layout& layout,
                                       Unknowns wanted, double most_work, Context& context);

}  // namespace waymark::query
