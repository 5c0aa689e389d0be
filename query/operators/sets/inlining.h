// Copies the automata of some boxes into their callers, where a call then becomes a plain step.
//
// In the equations a call costs a product of two relations, and a step only its edges. That matters
// most for a closure such as `A -> (a M?)*`, whose pairs may be a thousand times its edges. So a
// box is copied if it has a loop, or if all its calls go on from one state. What stays a call is
// the first box, a box called while a variable is bound, and enough boxes to break each recursion.
#pragma once

#include "query/operators/searches/network.h"

namespace waymark::query {

// The network's states under their own numbers, and then the copies, of which none is an exit.
Vector<State> inline_boxes(const Network& network);

}  // namespace waymark::query
