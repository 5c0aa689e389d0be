// The way into the query layer: text to a cursor.
#pragma once

#include <memory>
#include <optional>

#include "query/operators/context.h"
#include "query/operators/cursor.h"
#include "query/resolve/resolve.h"

namespace waymark::query {

struct Prepared {
  std::string explain(const storage::Graph& graph) const;

  std::unique_ptr<Program> program;
  std::unique_ptr<Cursor> cursor;
};

// Parses, resolves, rewrites and plans. No more than `limit` rows will be drawn.
Prepared prepare(const Request& request, std::optional<std::uint64_t> limit, Context& context);

}  // namespace waymark::query
