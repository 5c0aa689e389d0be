// Productions in the syntax tree, to a grammar over IDs.
#pragma once

#include <string_view>

#include "query/grammar/symbol.h"
#include "query/resolver.h"

namespace waymark::query::grammar {

// Adds `start` to an empty grammar, and all that it uses. The part of an alternative that a
// variable spans becomes a scope. Refuses `&` around a recursive use, and a grammar past the
// limits.
void read(std::string_view start, Resolver& resolver, Grammar& grammar);

}  // namespace waymark::query::grammar
