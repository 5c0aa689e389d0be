// Generic Join (Ngo, Ré and Rudra, "Skew strikes back"): binds one variable at a time, to the
// intersection of the rows that the earlier ones select. Each intersection costs about its smallest
// row, which makes the join worst-case optimal in the sizes of its atoms. On an acyclic plan, whose
// atoms are calibrated, no binding is a dead end and the time follows the matches.
//
// Bound variables after the last free one stop at their first match. Those before it could repeat a
// row, so the rows that share the leading free variables are remembered: never more than the
// output.
#pragma once

#include <memory>

#include "query/operators/cursor.h"
#include "query/operators/joins/checks.h"

namespace waymark::query {

// How much of an answer will be drawn.
struct Appetite {
  std::optional<std::uint64_t> limit{};
  bool may_stop_early = limit.has_value();
};

// Rows of join.columns(). The arguments outlive the cursor, which narrows the candidates further.
// Threads take different vertices for the first variable.
std::unique_ptr<Cursor> generic_join(const RulePlan& plan, const JoinPlan& join,
                                     Candidates& candidates, const MemberTables& tables,
                                     Appetite appetite);

}  // namespace waymark::query
