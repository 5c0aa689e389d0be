// A binary head that stands for a label, where no small path expression can.
#pragma once

#include <cstdint>
#include <vector>

#include "query/path.h"
#include "query/rules/pattern.h"

namespace waymark::query::rules {

// A head is copied into what uses it only up to this size, so that heads which each use the one
// before twice do not grow exponentially.
inline constexpr std::uint32_t kMaxInlineSize = 256;

// The union of the patterns, as a derived relation.
Path head_relation(std::vector<Pattern> patterns);

// Puts the body of a small head in place of each atom that is just that head, so that it is
// contracted and calibrated with the rest rather than listed.
void unfold_heads(Pattern& pattern);

}  // namespace waymark::query::rules
