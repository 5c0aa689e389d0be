// Seeded random graphs and queries. One seed gives the same ones with any standard library.
#pragma once

#include <waymark/options.h>

#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "tests/support/naive.h"
#include "tests/support/query_tree.h"

namespace waymark::test {

using Labels = std::vector<std::string>;

// Vertices are named v0, v1 and so on. Edges may be loops, and often run parallel to another.
struct GraphShape {
  unsigned vertices = 8;
  unsigned edges = 18;  // at most
  Labels labels = {"a", "b", "c"};
  unsigned lone_vertices = 1;  // beside the others
  // Further labels with one edge each, named 0, 1 and so on. They sort before the others, so that
  // 64 or more give those large IDs.
  unsigned rare_labels = 0;
  // If so, the first vertices are named as numbers, words, labels and RDF literals instead.
  bool has_values = false;
};

struct RuleShape {
  Labels labels = {"a", "b", "c"};
  unsigned variables = 4;  // at most, as are the next two
  unsigned atoms = 5;
  unsigned operators = 2;  // in the path of an atom
  bool unions = true;      // of rules for `ans`
  bool helpers = true;     // binary heads and a non-terminal, used as labels
};

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  unsigned below(std::size_t bound) { return static_cast<unsigned>(engine_() % bound); }
  bool one_in(unsigned chances) { return below(chances) == 0; }
  template <class Range>
  const auto& pick(const Range& range) {
    return *std::next(std::begin(range), below(std::size(range)));
  }

  Graph graph(const GraphShape& shape);
  // Of 1 to 10 vertices, sparse or dense, and one time in four with more than 64 labels.
  Graph graph();

  // Labels, inverses, id, `/` and `&`, with so many infix operators.
  Expr cpq(unsigned operators, const Labels& labels = {"a", "b", "c"});
  // Any path expression.
  Expr path(unsigned operators, const Labels& labels = {"a", "b", "c"});
  // Productions for S and up to two more non-terminals: ambiguous, left-recursive, with unit and
  // empty rules. `family_prefixes` are used as in `load_$i`.
  Query grammar(const Labels& labels = {"a", "b", "c"}, const Labels& family_prefixes = {});
  // Rules for `ans`, cyclic or not, connected or not, with constants from `graph`.
  Query rules(const Graph& graph, const RuleShape& shape = {});

  // A small graph whose names give conditions something to tell apart.
  Graph graph_of_values();
  // A path with `%`, negated sets, tests, conditions and differences too.
  Expr question(unsigned operators, const Graph& graph);
  // A grammar with those for some of its terminals.
  Query question_grammar(const Graph& graph);
  // Rules with those, and with conditions, negated and optional atoms, heads of any arity, label
  // variables and aggregates.
  Query question_rules(const Graph& graph);

  // Any of `from`, `to`, `sources` and `targets`.
  QueryOptions many_ends(const Graph& graph);
  // Each of `from` and `to` is a vertex of the graph one time in three.
  QueryOptions ends(const Graph& graph);

 private:
  Expr tree(unsigned operators, const std::vector<Expr>& leaves, bool is_cpq);
  Query grammar_over(std::vector<Expr> leaves, const Labels& labels);
  Expr question(unsigned operators, const std::vector<Expr>& leaves, const Graph& graph);
  Term constant(const Graph& graph);
  Condition condition(const Graph& graph);
  Rule question_rule(const std::string& head, unsigned arity, const Query& earlier,
                     const Graph& graph);
  Expr alternative(const std::vector<Expr>& leaves, const Labels& labels);
  Rule rule(std::string head, unsigned arity, const std::vector<Expr>& leaves, const Graph& graph,
            const RuleShape& shape);

  std::mt19937_64 engine_;
};

}  // namespace waymark::test
