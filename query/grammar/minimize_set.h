// MINIMIZESET (Hellings, "Explaining Results of Path Queries on Graphs", section 3.2): a shortest
// word of each non-terminal, and so which of them derive no word at all.
//
// Every operator in a body is a non-terminal of its own. They are settled in order of length, and a
// production is tried once, when the last of its parts is settled, so the first length that a
// non-terminal is settled with is its least. The cost is O(n log n) in the size of the grammar.
#pragma once

#include <optional>
#include <vector>

#include "query/grammar/length.h"
#include "query/grammar/symbol.h"

namespace waymark::query::grammar {

inline constexpr std::size_t kShownLetters = 16;

// A family or a rule's head is one letter. The word of `p & q` is that of `p`.
struct Word {
  Length length = 0;
  std::vector<Path> letters;  // the first kShownLetters
};

// By the symbols' numbers.
std::vector<std::optional<Word>> minimize_set(Grammar& grammar, const Budget& budget);

}  // namespace waymark::query::grammar
