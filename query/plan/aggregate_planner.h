// Plans an answer with count, min or max, so that what is only counted is not listed.
#pragma once

#include <memory>

#include "query/operators/cursor.h"
#include "query/plan/planner.h"

namespace waymark::query {

// For the aggregates of the planner's program.
std::unique_ptr<Cursor> plan_aggregates(Planner& planner);

}  // namespace waymark::query
