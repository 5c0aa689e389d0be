// The rows of one rule under homomorphism or isomorphism: contraction, calibration, and then a join
// for each connected part that remains. docs/query-language.md says what this costs.
#pragma once

#include <memory>

#include "query/cursor.h"
#include "query/rules/pattern.h"

namespace waymark::query::rules {

// A column for each term of the head. The sets that restrict its nodes outlive the cursor.
std::unique_ptr<Cursor> match(const Pattern& pattern, Context& context);

}  // namespace waymark::query::rules
