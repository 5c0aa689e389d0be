// Optional atoms, as left outer joins. Each block of rows asks the atom just for its own vertices.
#pragma once

#include "query/operators/cursor.h"
#include "query/operators/joins/rule_plan.h"

namespace waymark::query {

// From the rows of the rule's head to those that it shows. The plan outlives `rows`.
std::unique_ptr<Cursor> extend(std::unique_ptr<Cursor> rows, const RulePlan& plan);

}  // namespace waymark::query
