// Arden's rule ("Delayed-logic and finite-state machines", 1961), on both sides at once: the least
// solution of
//
//     X -> before X | X after | X between X | base
//
// is `core (between core)*`, where `core` is `before* base after*`. This holds even if the four
// parts use X themselves, so `S -> S S | a S b | eps` becomes `(a S b)*`. The language is the same,
// and so are the pairs and their shortest paths.
#pragma once

#include <functional>

#include "query/grammar/symbol.h"

namespace waymark::query::grammar {

// A body for `symbol` that means what `body` does, with its uses at either end of an alternative
// turned into repetition.
Path solve_for(const Symbol& symbol, const Path& body);

// The path with each derived relation replaced by what `replacement` gives for it.
Path substitute(const Path& path, const std::function<Path(const Path&)>& replacement);

}  // namespace waymark::query::grammar
