// From the syntax tree to the logical form: names become IDs and definitions.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "query/logic/program.h"
#include "query/syntax/tree.h"
#include "storage/graph/graph.h"

namespace waymark::query {

// A query as the caller states it.
struct Request {
  std::string_view text;
  std::optional<std::vector<std::string>> from{};
  std::optional<std::vector<std::string>> to{};
  Evidence evidence = Evidence::none;
  Matching matching = Matching::homomorphism;
  std::span<const std::string> order_by{};
  bool sort = false;
  const std::map<std::string, std::string, std::less<>>& parameters;
  const std::map<std::string, std::string>& prefixes;
};

// Reads the answer and the definitions that it needs. Throws Fault::invalid_query, with the line
// and column, for a query that is at fault; whether it does so never depends on the graph.
Program resolve(const Request& request, const syntax::Program& tree, const storage::Graph& graph,
                Budget& budget);

}  // namespace waymark::query
