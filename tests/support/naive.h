// The evaluator that every other is tested against. It follows the definitions on a plain set of
// named edges, shares no code with the engine, and suits graphs of some dozens of vertices.
#pragma once

#include <waymark/options.h>

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "tests/support/query_tree.h"

namespace waymark::test {

struct Edge {
  std::string source;
  std::string label;
  std::string target;

  friend auto operator<=>(const Edge&, const Edge&) = default;
};

struct Graph {
  std::set<std::string> vertices;
  std::set<Edge> edges;

  void add(const std::string& source, const std::string& label, const std::string& target);
  // With its edges.
  void remove_vertex(const std::string& vertex);
  // An edge or a lone vertex a line, for the message of a failed test.
  std::string text() const;

  friend bool operator==(const Graph&, const Graph&) = default;
};

// Each pair, with the length of a shortest matching path. Under `&` that is the left side's.
using Lengths = std::map<std::pair<std::string, std::string>, std::uint64_t>;
// Sorted rows. A length is one more column, in decimal.
using Table = std::vector<std::vector<std::string>>;

// The labels and inverted labels that `%` or a negated set stands for.
std::vector<Expr> other_labels(const Graph& graph, const Expr& set);

Lengths naive_lengths(const Graph& graph, const Expr& path);
// Of the query's expression, or else of its first non-terminal.
Lengths naive_lengths(const Graph& graph, const Query& query);

// What Database::query gives for query.text(). It heeds from, to, sources, targets, lengths, paths
// (as lengths), match and params. The answer is the expression, else the head `ans`, else the first
// non-terminal.
Table naive_rows(const Graph& graph, const Query& query, const QueryOptions& options = {});
Table naive_rows(const Graph& graph, const Expr& path, const QueryOptions& options = {});

// Every shortest path of each pair, as a row of the source, the target, and for each step its
// label, after a `^` if it goes backward, and the vertex that it arrives at.
Table naive_paths(const Graph& graph, const Expr& path, const QueryOptions& options = {});

}  // namespace waymark::test
