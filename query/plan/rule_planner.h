// Plans rules: the filters of their variables, their joins, and what checks their constraints.
#pragma once

#include <vector>

#include "query/operators/joins/rule_plan.h"
#include "query/plan/planner.h"

namespace waymark::query {

// For a contracted rule, whose first column will be bounded to about so many vertices.
RulePlanPtr plan_rule(const Rule& rule, double first_column, Planner& planner);

// The same for each rule of a head, with its columns swapped if the call is inverse.
std::vector<RulePlanPtr> plan_head(const Call& use, double sources, Planner& planner);

std::unique_ptr<Cursor> plan_simulation(const Rule& rule, bool dual, Planner& planner);

}  // namespace waymark::query
