#include "query/prepare.h"

#include "query/plan/plan.h"
#include "query/rewrite/rewrite.h"
#include "query/support/stack.h"
#include "query/syntax/parser.h"

namespace waymark::query {

Prepared prepare(const Request& request, std::optional<std::uint64_t> limit, Context& context) {
  auto program = std::make_unique<Program>(
      resolve(request, syntax::parse(request.text, context.budget), context.graph, context.budget));
  rewrite(*program);
  if (!new_threads_have_stack(program->depth)) context.threads = 1;
  std::unique_ptr<Cursor> cursor = plan(*program, limit, context);
  return {std::move(program), std::move(cursor)};
}

std::string Prepared::explain(const storage::Graph& graph) const {
  return query::explain(*cursor, *program, graph);
}

}  // namespace waymark::query
