// The finite automaton of a path expression.
//
// Acceptance sits on transitions rather than states, so that `a+` has one state and `a/b*/c` two:
// every search pays for each state once for each vertex.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "query/path.h"

namespace waymark::query::paths {

struct Automaton {
  static constexpr std::uint32_t kNoState = ~std::uint32_t{0};

  struct Transition {
    std::uint32_t atom;  // a position in `atoms`
    std::uint32_t next;  // kNoState if no word goes on from here
    bool accepts;        // whether a word may end with this transition

    friend auto operator<=>(const Transition&, const Transition&) = default;
  };

  // What transitions read: arcs, and the parts that are not taken apart, which are intersections,
  // derived relations and long repetitions. A very large automaton may read `id` too.
  std::vector<Path> atoms;
  // The transitions of state s are those from first[s] to first[s + 1]. State 0 is the start.
  std::vector<Transition> transitions;
  std::vector<std::uint32_t> first{0};
  // If so, the empty word matches.
  bool nullable = false;

  std::uint32_t states() const { return static_cast<std::uint32_t>(first.size() - 1); }
  std::span<const Transition> from(std::uint32_t state) const {
    return {transitions.data() + first[state], transitions.data() + first[state + 1]};
  }
  // Whether a transition leads back to the start.
  bool restarts() const;
};

// Whether writing out the copies of a repetition takes at most `limit` nodes. `*`, `+` and `?`
// need no copies.
bool unrolls(const Repeat& repetition, std::uint32_t limit);

// Gives the parts that a concatenation or a choice is taken apart into, or none to keep it whole.
using Splitter = std::function<std::span<const Path>(const Path&)>;

// A repetition that does not unroll within `unroll_limit` becomes an atom. Words keep their atoms,
// so shortest matches keep their lengths.
Automaton make_automaton(const Path& path, std::uint32_t unroll_limit,
                         const Splitter& split = parts_of);

// Reads each of `atoms` once, in order.
Automaton chain_automaton(std::vector<Path> atoms);

// An automaton that is in its start state exactly after each whole non-empty word of `automaton`.
// It accepts nothing: it is for finding cycles.
Automaton looped(const Automaton& automaton);

}  // namespace waymark::query::paths
