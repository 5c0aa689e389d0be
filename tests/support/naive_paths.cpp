// Every shortest path of each pair, by the definition of each operator.
#include "tests/support/naive_relations.h"

namespace waymark::test {
namespace {

using Kind = Expr::Kind;

// Those of the inverse if `backward`.
Paths shortest_paths(const Graph& graph, const Expr& expr, bool backward) {
  const auto part = [&](std::size_t i) { return shortest_paths(graph, expr.parts[i], backward); };
  const auto pairs = [&] { return naive_lengths(graph, backward ? inverse(expr) : expr); };
  Paths result;
  switch (expr.kind) {
    case Kind::inverse: return shortest_paths(graph, expr.parts[0], !backward);
    case Kind::concat: return backward ? compose(part(1), part(0)) : compose(part(0), part(1));
    case Kind::choice: return unite(part(0), part(1));
    case Kind::repeat:
      return repetitions(shortest_paths(graph, identity(), false), part(0), expr.min, expr.max);
    case Kind::label:
      for (const auto& [pair, length] : pairs())
        offer(result, pair, {(backward ? "^" : "") + expr.name, pair.second});
      break;
    case Kind::others:
      for (const Expr& each : other_labels(graph, expr))
        result = unite(std::move(result), shortest_paths(graph, each, backward));
      break;
    case Kind::meet:
    case Kind::difference:
      result = part(0);
      std::erase_if(result,
                    [kept = pairs()](const auto& each) { return !kept.contains(each.first); });
      break;
    default:
      for (const auto& [pair, length] : pairs()) result[pair] = {{}};
  }
  return result;
}

}  // namespace

Table naive_paths(const Graph& graph, const Expr& path, const QueryOptions& options) {
  Table rows;
  for (const auto& [pair, paths] : shortest_paths(graph, path, false)) {
    for (std::vector<std::string> row : paths) {
      row.insert(row.begin(), {pair.first, pair.second});
      if (has_wanted_ends(row, options)) rows.push_back(row);
    }
  }
  return rows;
}

}  // namespace waymark::test
