// The rows of rules under homomorphism or isomorphism: calibration, and then a join for each
// connected part. docs/query-language.md says what this costs.
#pragma once

#include <memory>
#include <span>

#include "query/operators/joins/generic_join.h"

namespace waymark::query {

// The union of the rules, with `width` columns.
std::unique_ptr<Cursor> match(std::span<const RulePlanPtr> rules, std::size_t width,
                              const ColumnBounds& bounds, Appetite appetite, Budget& budget);

// The pairs of binary rules. It evaluates them anew for the bounds of each request.
RelationPtr make_head(Spec spec, std::vector<RulePlanPtr> rules);

// A line for an atom, above the plans that read it.
PlanNode explain_atom(const std::string& text, const Connection& atom);

}  // namespace waymark::query
