// Rewrites the regular parts of a grammar as plain paths, which evaluate far faster than
// non-terminals do. Every symbol keeps its language.
//
// Symbols that are recursive with each other form a system of equations, which Gaussian elimination
// solves with Arden's rule (arden.h) if it is linear. Symbols that are not recursive are then
// written out where they are used. Either step can grow a grammar exponentially, so each stops at a
// size and leaves a symbol in place.
#pragma once

#include "query/grammar/symbol.h"

namespace waymark::query::grammar {

// Also tells each symbol its recursion.
void rewrite(Grammar& grammar, const Budget& budget);

}  // namespace waymark::query::grammar
