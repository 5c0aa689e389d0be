#pragma once

#include <string_view>

#include "query/path.h"
#include "query/resolver.h"

namespace waymark::query::grammar {

// The language of a non-terminal: a plain path expression where the grammar can be rewritten as
// one, and otherwise one with derived relations in it.
Path define(std::string_view non_terminal, Resolver& resolver);

}  // namespace waymark::query::grammar
