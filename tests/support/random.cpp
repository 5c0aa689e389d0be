#include "tests/support/random.h"

#include <utility>

namespace waymark::test {
namespace {

std::string numbered(char letter, unsigned number) { return letter + std::to_string(number); }

std::string vertex_name(unsigned number, const GraphShape& shape) {
  static const Labels values{
      "7",          "ann", "10",   "a",     R"("9"^^<http://www.w3.org/2001/XMLSchema#integer>)",
      "\"bob\"",    "1e1", "-2.5", "\"8\"", "b",
      "\"ann\"@en", "07"};
  return shape.has_values && number < values.size() ? values[number] : numbered('v', number);
}

std::vector<Expr> as_leaves(const Labels& labels) {
  std::vector<Expr> leaves;
  leaves.reserve(labels.size());
  for (const std::string& name : labels) leaves.push_back(label(name));
  return leaves;
}

}  // namespace

Graph Random::graph(const GraphShape& shape) {
  Graph graph;
  for (unsigned i = 0; i < shape.vertices + shape.lone_vertices; ++i)
    graph.vertices.insert(vertex_name(i, shape));
  const auto vertex = [&] { return vertex_name(below(shape.vertices), shape); };
  for (unsigned i = 0; i < shape.edges; ++i) {
    Edge edge{vertex(), {}, vertex()};
    if (i > 0 && one_in(6)) edge = pick(graph.edges);
    edge.label = pick(shape.labels);
    graph.edges.insert(edge);
  }
  for (unsigned i = 0; i < shape.rare_labels; ++i)
    graph.edges.insert({vertex(), std::to_string(i) + (shape.has_values ? "r" : ""), vertex()});
  return graph;
}

Graph Random::graph() {
  const unsigned vertices = 1 + below(8);
  return graph({.vertices = vertices,
                .edges = vertices + below(4 * vertices),
                .lone_vertices = below(3),
                .rare_labels = one_in(4) ? 70U : 0U});
}

Expr Random::cpq(unsigned operators, const Labels& labels) {
  return tree(operators, as_leaves(labels), true);
}

Expr Random::path(unsigned operators, const Labels& labels) {
  return tree(operators, as_leaves(labels), false);
}

Expr Random::tree(unsigned operators, const std::vector<Expr>& leaves, bool is_cpq) {
  if (operators == 0) {
    if (one_in(10)) return identity();
    return one_in(3) ? inverse(pick(leaves)) : pick(leaves);
  }
  if (!is_cpq && one_in(3)) {
    Expr body = tree(operators - 1, leaves, is_cpq);
    const unsigned min = one_in(4) ? below(4) : below(2);
    return one_in(3) ? repeat(std::move(body), min, min + below(3)) : repeat(std::move(body), min);
  }
  const unsigned left = below(operators);
  const Expr first = tree(left, leaves, is_cpq);
  const Expr second = tree(operators - 1 - left, leaves, is_cpq);
  const unsigned kind = below(is_cpq ? 3 : 5);
  const Expr joined = kind == 0 ? first & second : kind < 3 ? first / second : first | second;
  return one_in(10) ? inverse(joined) : joined;
}

Query Random::grammar(const Labels& labels, const Labels& family_prefixes) {
  std::vector<Expr> leaves = as_leaves(labels);
  for (const std::string& prefix : family_prefixes)
    leaves.insert(leaves.end(), {family(prefix, "i"), family(prefix, one_in(2) ? "i" : "j")});
  return grammar_over(std::move(leaves), labels);
}

Query Random::grammar_over(std::vector<Expr> leaves, const Labels& labels) {
  Labels heads{"S", "T", "U"};
  heads.resize(1 + below(3));
  const std::size_t terminals = leaves.size();
  while (leaves.size() < terminals * 5 / 3 + 1) leaves.push_back(defined(pick(heads)));

  Query query;
  for (const std::string& head : heads) {
    Expr body = alternative(leaves, labels);
    for (unsigned more = below(3); more > 0; --more) body = body | alternative(leaves, labels);
    query.productions.push_back({head, body});
    if (one_in(2)) query.productions.push_back({head, path(below(2), labels)});
  }
  return query;
}

// `&` stands only around labels, where it cannot hold a recursive use.
Expr Random::alternative(const std::vector<Expr>& leaves, const Labels& labels) {
  const auto factor = [&] {
    if (one_in(12)) return path(1 + below(2), labels);
    Expr leaf = tree(0, leaves, true);
    if (one_in(12)) leaf = leaf | tree(0, leaves, true);
    if (one_in(12)) return repeat(leaf, below(2));
    return one_in(20) ? repeat(leaf, below(2), 2) : leaf;
  };
  Expr body = factor();
  for (unsigned more = below(4); more > 0; --more) body = body / factor();
  return body;
}

Query Random::rules(const Graph& graph, const RuleShape& shape) {
  Query query;
  std::vector<Expr> leaves = as_leaves(shape.labels);
  if (shape.helpers && one_in(8)) {
    query = grammar(shape.labels);
    leaves.push_back(defined("S"));
  }
  const RuleShape small{.variables = 4, .atoms = 3, .operators = shape.operators};
  for (unsigned helper = 0; shape.helpers && helper < 3 && one_in(3); ++helper) {
    do query.rules.push_back(rule(numbered('H', helper), 2, leaves, graph, small));
    while (one_in(4));
    leaves.push_back(defined(numbered('H', helper)));
  }
  const unsigned arity = one_in(3) ? 2 : below(shape.variables + 1);
  do query.rules.push_back(rule("ans", arity, leaves, graph, shape));
  while (shape.unions && one_in(5));
  return query;
}

Rule Random::rule(std::string head, unsigned arity, const std::vector<Expr>& leaves,
                  const Graph& graph, const RuleShape& shape) {
  const auto constant = [&] {
    return Term{graph.vertices.empty() || one_in(20) ? "missing" : pick(graph.vertices),
                Term::Kind::vertex};
  };
  Rule rule{std::move(head), {}, {}};
  std::vector<Term> variables;
  const auto fresh = [&] {
    if (variables.size() == shape.variables) return pick(variables);
    return variables.emplace_back(Term{numbered('x', static_cast<unsigned>(variables.size()))});
  };
  for (unsigned atoms = 1 + below(shape.atoms); atoms > 0; --atoms) {
    Term near = variables.empty() || one_in(10) ? fresh() : pick(variables);
    Term far = one_in(12) ? constant() : one_in(5) ? pick(variables) : fresh();
    if (near.name == far.name) far = pick(variables);
    if (one_in(2)) std::swap(near, far);
    rule.body.push_back(
        {near, tree(one_in(2) ? 0 : below(shape.operators + 1), leaves, false), far});
  }
  std::vector<Term> unused = variables;
  while (rule.terms.size() < arity) {
    if (unused.empty() || one_in(20)) {
      rule.terms.push_back(one_in(3) ? constant() : pick(variables));
      continue;
    }
    std::swap(unused[below(unused.size())], unused.back());
    rule.terms.push_back(unused.back());
    unused.pop_back();
  }
  return rule;
}

QueryOptions Random::ends(const Graph& graph) {
  QueryOptions options;
  if (graph.vertices.empty()) return options;
  if (one_in(3)) options.from = pick(graph.vertices);
  if (one_in(3)) options.to = pick(graph.vertices);
  return options;
}

}  // namespace waymark::test
