// Rewrites a program so that as much of it as possible is plain paths in normal form. Those are
// the fastest to evaluate, and equal questions then look the same to the planner.
//
// Definitions are rewritten after those that they call:
//   - A head's rules are contracted (contraction.h). If paths are all that is left, it becomes a
//     non-terminal with their union for its body.
//   - Non-terminals that are recursive with each other form a system of equations, which Gaussian
//     elimination solves with Arden's rule (arden.h) if it is linear.
//   - What is not recursive is written out where it is called.
// These steps can grow a program exponentially, so each stops at a size and leaves a call in place.
#pragma once

#include "query/logic/program.h"

namespace waymark::query {

// The answer keeps its rows, and its shortest paths if it has evidence. Afterwards only a path has
// bound ends: a rule has them among its filters.
void rewrite(Program& program);

}  // namespace waymark::query
