// A right-linear grammar is an automaton, however large a path expression for it would be.
//
// Called as non-terminals, its symbols would each derive all that follows from every vertex on the
// way, which is quadratic even from one origin. Left-linear ones need nothing of the kind, as all
// their calls are made at the origin.
#pragma once

#include <functional>
#include <optional>

#include "query/grammar/symbol.h"
#include "query/paths/automaton.h"

namespace waymark::query::grammar {

// One automaton for the symbol that `use` is and those that are recursive with it, in which their
// calls of each other are jumps. None if anything follows one of these calls.
std::optional<paths::Automaton> join_tail_calls(
    const Path& use, const std::function<paths::Automaton(const Path&)>& automaton_of);

}  // namespace waymark::query::grammar
