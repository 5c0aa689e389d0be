// Query text to a syntax tree, by recursive descent. docs/query-language.md gives the language.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "query/syntax/tree.h"
#include "storage/support/budget.h"

namespace waymark::query::syntax {

inline constexpr std::size_t kMaxTextBytes = std::size_t{64} << 20;
// Names and operators, in all the statements together.
inline constexpr std::uint32_t kMaxTokens = 1'000'000;
// Of brackets within brackets, and of operators within operators: whatever walks an Expr may
// recurse.
inline constexpr std::uint32_t kMaxNesting = 1'000;
// The largest number in `p{m,n}`.
inline constexpr std::uint32_t kMaxRepetition = 100'000;

// The program has an expression, a production or a rule. Throws Fault::invalid_query.
// The tree is charged to the budget, which must outlive it.
Program parse(std::string_view text, Budget& budget);

}  // namespace waymark::query::syntax
