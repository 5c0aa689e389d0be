// Reads the rules of a head. What paths can say becomes atoms and filters, so that the rewriter and
// the index see it: `n >= 18` is the filter `[>= 18]`, and `not (x, a, z)` the filter `![a]`.
#pragma once

#include <vector>

#include "query/resolve/resolver.h"

namespace waymark::query {

struct RuleOptions {
  bool distinct = false;
  // If so, the head has two columns of vertices; one of a single column is doubled.
  bool as_pairs = false;
  // For each of the first columns, the names that it may take, or null for any.
  std::vector<const std::vector<std::string>*> ends{};
};

// `columns` stand in for the terms of its head, and are no aggregates.
Rule read_rule(const syntax::Rule& written, const std::vector<syntax::Term>& columns,
               const RuleOptions& options, Resolver& resolver, const storage::Graph& graph);

}  // namespace waymark::query
