// The finite automaton of a path.
//
// Acceptance sits on transitions rather than states, so that `a+` has one state and `a/b*/c` two:
// every search pays for each state once for each vertex.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "query/logic/path.h"

namespace waymark::query {

struct Automaton {
  static constexpr std::uint32_t kNoState = ~std::uint32_t{0};

  struct Transition {
    std::uint32_t letter;  // a position in `letters`
    std::uint32_t next;    // kNoState if no word goes on from here
    bool accepts;          // whether a word may end with this transition

    friend auto operator<=>(const Transition&, const Transition&) = default;
  };

  explicit Automaton(Budget& budget) : letters(budget), transitions(budget), first(1, 0, budget) {}

  // What transitions read: labels, and the parts that are not taken apart, such as tests,
  // intersections, calls and long repetitions. A very large automaton may read `id` too.
  Vector<Path> letters;
  // The transitions of state s are those from first[s] to first[s + 1]. State 0 is the start.
  Vector<Transition> transitions;
  Vector<std::uint32_t> first;
  // If so, the empty word matches.
  bool nullable = false;

  std::uint32_t states() const { return static_cast<std::uint32_t>(first.size() - 1); }
  std::span<const Transition> from(std::uint32_t state) const {
    return {transitions.data() + first[state], transitions.data() + first[state + 1]};
  }
  // Makes a state of the transitions that were added since the last.
  void close_state() { first.push_back(static_cast<std::uint32_t>(transitions.size())); }
  // Whether a transition leads back to the start.
  bool restarts() const;
};

// A repetition of up to this many nodes is the same as its copies written out, whatever it is used
// for. A longer one is written out only where its words, and not just its pairs, are needed.
inline constexpr std::uint32_t kShortRepetition = 32;

// Whether writing out the copies of a repetition takes at most `limit` nodes. `*`, `+` and `?`
// need no copies.
bool unrolls(const Repeat& repetition, std::uint32_t limit = kShortRepetition);

// Gives the parts that a Concat, a Choice or a Labels is taken apart into, or none to keep it
// whole.
using Splitter = std::function<std::span<const Path>(const Path&)>;

// A repetition that does not unroll within `unroll_limit` becomes a letter. Words keep their
// letters, so shortest matches keep their lengths.
Automaton make_automaton(const Path& path, std::uint32_t unroll_limit, Budget& budget,
                         const Splitter& split = parts_of);

// Reads each of `letters` once, in order.
Automaton chain_automaton(std::span<const Path> letters, Budget& budget);

// Reads a word of each of `parts` in turn, round and round, and accepts nothing: it is for finding
// cycles. It is in state i exactly when it is about to begin a word of parts[i].
Automaton ring_automaton(std::span<const Automaton> parts, Budget& budget);

// Whether the automata show that every pair of `inner` is a pair of `outer`, on any graph. It says
// no if that would take long to show.
bool implies(const Path& inner, const Path& outer, Budget& budget);

}  // namespace waymark::query
