// Counted repetition, whose automaton would have a copy of the body for each round.
#pragma once

#include <optional>

#include "query/grammar/length.h"
#include "query/grammar/symbol.h"

namespace waymark::query::grammar {

// Drops each upper bound that no shortest path can reach: beyond its least rounds, a repetition
// that comes to a vertex twice can skip what lies between.
Path drop_idle_bounds(const Path& path, std::uint64_t vertex_count);

// Restates each repetition that would unroll to more than `unroll_limit` nodes through symbols for
// its body's powers of two, which it adds to `powers`, so that p{m,n} takes O(log^2 n) letters.
// Leaves the insides of intersections alone.
Path fold_counts(const Path& path, std::uint32_t unroll_limit, Grammar& powers);

// The length of all words of a path, if they plainly have one length.
std::optional<Length> fixed_length(const Path& path);

}  // namespace waymark::query::grammar
