// MINIMIZESET (Hellings, "Explaining Results of Path Queries on Graphs", section 3.2): a shortest
// word of each non-terminal, and so which of them derive no word at all.
//
// Every operator in a body is a non-terminal of its own. They are settled in order of length, and a
// production is tried once, when the last of its parts is settled, so the first length that a
// non-terminal is settled with is its least. The cost is O(n log n) in the size of the grammar.
#pragma once

#include "query/logic/program.h"

namespace waymark::query {

// Sets Definition::shortest. The word of `p & q` is that of `p`.
void minimize_set(Program& program);

}  // namespace waymark::query
