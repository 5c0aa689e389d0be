// The order in which a join binds the variables of a rule, and the relations that lead from each to
// the next.
#pragma once

#include <vector>

#include "query/operators/joins/rule_plan.h"
#include "query/plan/planner.h"

namespace waymark::query {

// One for each part of the rule that nothing ties to the rest. Each variable has about as many
// candidates as `sizes` says.
std::vector<JoinPlan> plan_joins(const Rule& rule, std::vector<double> sizes, Planner& planner);

// With the relations for sets only, unless it `is_listed`. The ends have about so many candidates.
Connection connect(const Path& path, double sources, double targets, bool is_listed,
                   Planner& planner);

}  // namespace waymark::query
