// Puts the rows of an answer in order.
//
// Each distinct value of a column gets its key once (logic/condition.h), and rows are then sorted
// by the ranks of those, with a counting sort for each column. Under a limit only the best rows are
// kept. Rows that outgrow their share of memory go to temporary files in sorted runs (runs.h).
#pragma once

#include <memory>
#include <optional>

#include "query/logic/program.h"
#include "query/operators/context.h"
#include "query/operators/cursor.h"

namespace waymark::query {

// By program.order. No more than `limit` rows will be drawn.
std::unique_ptr<Cursor> sort(std::unique_ptr<Cursor> rows, const Program& program,
                             std::optional<std::uint64_t> limit, Context& context);

}  // namespace waymark::query
