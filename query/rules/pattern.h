// One rule over IDs: a graph whose nodes are its variables and constants, and whose edges are its
// atoms.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "query/path.h"
#include "query/syntax/tree.h"

namespace waymark::query {
class Resolver;
}

namespace waymark::query::rules {

// The number of a node.
using Variable = std::uint32_t;

struct Node {
  std::string name;  // as query text
  // Each mention of a constant is a node of its own, so that no cycle runs through one.
  bool constant = false;
  std::optional<VertexId> pinned{};
  const VertexSet* within = nullptr;  // if not null, it takes only these vertices
};

struct Atom {
  Variable source;
  Variable target;
  Path path;

  Variable other(Variable end) const { return end == source ? target : source; }
  // The path as it leads away from one of the two ends.
  Path from(Variable end) const { return end == source ? path : inverse(path); }
};

struct Pattern {
  std::string name;
  std::vector<Node> nodes{};
  std::vector<Atom> atoms{};
  std::vector<Variable> head{};
  bool distinct = false;    // whether different variables must take different vertices
  bool impossible = false;  // known to have no match

  Variable add(Node node);
  void pin(Variable variable, VertexId vertex);

  // Whether each node is in the head.
  std::vector<bool> free_nodes() const;
  // For each node, the numbers of the atoms that touch it.
  std::vector<std::vector<std::uint32_t>> incidence() const;

  // As query text.
  std::string describe(const Atom& atom, const storage::Graph& graph) const;
  std::string describe(const storage::Graph& graph) const;
};

Pattern read_pattern(const syntax::Rule& rule, bool distinct, Resolver& resolver);

// Whether a path has neither a closure nor a derived relation in it, so that its pairs are near one
// another and can be estimated.
bool is_local(const Path& path);

// A path that starts at the same vertices, without the end that cannot change which they are.
Path beginning(const Path& path);

}  // namespace waymark::query::rules
