// From the rewritten program to the operators that answer it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "query/logic/program.h"
#include "query/operators/context.h"
#include "query/operators/cursor.h"

namespace waymark::query {

// No more than `limit` rows will be drawn. The program must outlive the cursor.
std::unique_ptr<Cursor> plan(Program& program, std::optional<std::uint64_t> limit,
                             Context& context);

// The cursor's plan, with what the rewriter made of the query around it.
std::string explain(Cursor& cursor, const Program& program, const storage::Graph& graph);

}  // namespace waymark::query
