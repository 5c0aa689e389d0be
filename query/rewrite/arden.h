// Arden's rule ("Delayed-logic and finite-state machines", 1961), on both sides at once: the least
// solution of
//
//     X -> before X | X after | X between X | base
//
// is `core (between core)*`, where `core` is `before* base after*`. This holds even if the four
// parts use X themselves, so `S -> S S | a S b | eps` becomes `(a S b)*`. The language is the same,
// and so are the pairs and their shortest paths.
#pragma once

#include "query/logic/program.h"

namespace waymark::query {

// A body for `unknown` that means what `body` does, with its calls of `unknown` at either end of an
// alternative turned into repetition.
Path solve_for(const Definition& unknown, const Path& body);

}  // namespace waymark::query
