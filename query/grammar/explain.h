#pragma once

#include <optional>
#include <span>

#include "query/grammar/minimize_set.h"
#include "query/grammar/symbol.h"

namespace waymark::query::grammar {

// A grammar as it was rewritten, the normal form of what is left of it in `start`, and the shortest
// word of each non-terminal.
PlanNode explain(const Grammar& grammar, std::span<const std::optional<Word>> words,
                 const Path& start, Context& context);

}  // namespace waymark::query::grammar
