#pragma once

#include <span>

#include "query/plan_node.h"
#include "query/rules/contraction.h"
#include "query/rules/join_plan.h"

namespace waymark::query::rules {

// The contracted rule, its contraction width, its filters and its joins.
PlanNode explain_rule(const Contraction& contraction, std::span<const JoinPlan> joins,
                      Context& context);

// A line of text above the plan for a path.
PlanNode explain_path(std::string text, const Path& path, Context& context);

}  // namespace waymark::query::rules
