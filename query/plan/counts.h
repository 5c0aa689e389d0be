// Counted repetition, whose automaton would have a copy of the body for each round.
#pragma once

#include <optional>

#include "query/logic/program.h"

namespace waymark::query {

// Drops each upper bound that no shortest path can reach: beyond its least rounds, a repetition
// that comes to a vertex twice can skip what lies between.
Path drop_idle_bounds(const Path& path, std::uint64_t vertex_count);

// Restates each repetition that would unroll to more than `unroll_limit` nodes through definitions
// for its body's powers of two, which it adds to the program, so that p{m,n} takes O(log^2 n)
// letters. Leaves the insides of intersections and tests alone.
Path fold_counts(const Path& path, std::uint32_t unroll_limit, Program& program);

// The length of all words of a path, if they plainly have one length.
std::optional<Length> fixed_length(const Path& path);

// A long `p{m,n}` can be searched as `p{m,}`, which needs fewer states, if the length of a path
// tells how many rounds it took. So `a/b{2,100}` is `a/b{2,}` up to length 101.
struct BoundedPath {
  Path path;
  Length longest = kTooLong;
};
BoundedPath bound_by_length(const Path& path);

}  // namespace waymark::query
