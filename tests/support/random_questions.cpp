// The generators of Random for tests, conditions, negation, optional atoms and aggregates.
#include <algorithm>
#include <utility>

#include "tests/support/random.h"

namespace waymark::test {
namespace {

using Kind = Expr::Kind;
using Mode = Atom::Mode;

std::vector<Expr> plain_labels() { return {label("a"), label("b"), label("c")}; }

}  // namespace

Graph Random::graph_of_values() {
  const unsigned vertices = 2 + below(10);
  return graph({.vertices = vertices,
                .edges = vertices + below(3 * vertices),
                .lone_vertices = below(2),
                .rare_labels = one_in(4) ? 70U : 0U,
                .has_values = true});
}

// A vertex, a name that stands for an RDF literal, or one that the graph lacks.
Term Random::constant(const Graph& graph) {
  static const std::vector<Term> others{{"9", Term::Kind::number},   {"10", Term::Kind::number},
                                        {"8", Term::Kind::number},   {"8", Term::Kind::vertex},
                                        {"bob", Term::Kind::vertex}, {"b", Term::Kind::vertex},
                                        {"c", Term::Kind::vertex}};
  return one_in(3) ? pick(others) : Term{pick(graph.vertices), Term::Kind::vertex};
}

Condition Random::condition(const Graph& graph) {
  static const Labels signs{"=", "!=", "!=", "<", "<=", ">", ">=", "~"};
  static const Labels patterns{"^a", "n", "1", "b$", "^7$"};
  const std::string& sign = pick(signs);
  if (sign == "~") return {sign, {{pick(patterns), Term::Kind::vertex}}};
  if (sign == "=" || sign == "!=" || one_in(2)) return {sign, {constant(graph)}};
  return {sign, {{std::to_string(7 + below(4)), Term::Kind::number}}};
}

Expr Random::question(unsigned operators, const Graph& graph) {
  return question(operators, plain_labels(), graph);
}

Expr Random::question(unsigned operators, const std::vector<Expr>& leaves, const Graph& graph) {
  const auto smaller = [&](unsigned size) { return question(size, leaves, graph); };
  const Kind test = one_in(3) ? Kind::failed_test : Kind::test;
  if (operators == 0) {
    if (one_in(8)) return {.kind = test, .condition = condition(graph)};
    if (!one_in(5)) return tree(0, leaves, true);
    Expr set{.kind = Kind::others};
    for (unsigned size = below(3); size > 0; --size) {
      const Expr excluded = pick(plain_labels());
      set.parts.push_back(one_in(3) ? inverse(excluded) : excluded);
    }
    return set;
  }
  const unsigned kind = below(12);
  if (kind < 4) {
    const Expr body = smaller(operators - 1);
    if (kind < 2)
      return {
          .kind = test, .parts = {body}, .condition = one_in(3) ? condition(graph) : Condition()};
    const unsigned min = one_in(6) ? 2 : below(2);
    return one_in(4) ? repeat(body, min, min + 1) : repeat(body, min);
  }
  const unsigned left = below(operators);
  const Expr first = smaller(left);
  const Expr second = smaller(operators - 1 - left);
  const Expr joined = kind < 8    ? first / second
                      : kind < 10 ? first - second
                      : kind < 11 ? first | second
                                  : first & second;
  return one_in(10) ? inverse(joined) : joined;
}

Query Random::question_grammar(const Graph& graph) {
  std::vector<Expr> leaves = plain_labels();
  for (int more = 0; more < 3; ++more) leaves.push_back(question(below(3), graph));
  return grammar_over(std::move(leaves), {"a", "b", "c"});
}

Query Random::question_rules(const Graph& graph) {
  Query query;
  const auto add_head = [&](const std::string& head, unsigned arity) {
    const Query earlier = query;
    query.rules.push_back(question_rule(head, arity, earlier, graph));
    if (!query.rules.back().aggregates.empty() || !one_in(5)) return;
    query.rules.push_back(question_rule(head, arity, earlier, graph));
    query.rules.back().aggregates.clear();
  };
  for (const char* helper : {"H", "J"})
    if (one_in(3)) add_head(helper, below(4));
  add_head("ans", below(4));
  return query;
}

Rule Random::question_rule(const std::string& head, unsigned arity, const Query& earlier,
                           const Graph& graph) {
  std::vector<Expr> leaves = plain_labels();
  for (const Rule& helper : earlier.rules)
    if (helper.terms.size() == 2) leaves.push_back(defined(helper.head));
  Rule rule{head, {}, {}};
  std::vector<Term> bound;
  std::vector<Term> shown;  // those, and the new variables of optional atoms
  unsigned variables = 0;
  const auto add_atom = [&](Mode mode) {
    std::vector<Term> own;
    const auto term = [&](bool wants_new) {
      if (!own.empty() && one_in(12)) return pick(own);
      if (!bound.empty() && (!wants_new || (mode == Mode::positive && variables >= 4)))
        return pick(bound);
      return own.emplace_back(Term{'x' + std::to_string(variables++)});
    };
    const auto far_term = [&] { return one_in(10) ? constant(graph) : term(!one_in(3)); };
    Atom atom{.mode = mode};
    if (!earlier.rules.empty() && !bound.empty() && one_in(2)) {
      const Rule& helper = pick(earlier.rules);
      atom.head = helper.head;
      while (atom.arguments.size() < helper.terms.size())
        atom.arguments.push_back(one_in(2) ? far_term() : term(false));
    } else {
      atom.source = term(one_in(10));
      atom.target = far_term();
      if (one_in(2)) std::swap(atom.source, atom.target);
      if (one_in(5)) atom.label = term(!one_in(3)).name;
      atom.path = question(one_in(2) ? 0 : below(3), leaves, graph);
    }
    rule.body.push_back(atom);
    if (mode == Mode::positive) bound.insert(bound.end(), own.begin(), own.end());
    if (mode != Mode::negated) shown.insert(shown.end(), own.begin(), own.end());
  };
  for (unsigned atoms = 1 + below(3); atoms > 0; --atoms) add_atom(Mode::positive);
  while (one_in(3)) add_atom(Mode::negated);
  for (int more = 0; more < 2 && head == "ans" && one_in(3); ++more) add_atom(Mode::optional);
  while (one_in(3)) {
    Comparison& added =
        rule.comparisons.emplace_back(Comparison{pick(bound).name, condition(graph), one_in(4)});
    auto& [sign, operands] = added.condition;
    if (sign != "~" && one_in(2)) operands[0] = pick(bound);
    if (sign != "=" || one_in(3)) continue;
    sign = "in";
    while (!one_in(3)) operands.push_back(constant(graph));
  }
  std::ranges::rotate(rule.body, rule.body.begin() + below(rule.body.size()));
  while (rule.terms.size() < arity)
    rule.terms.push_back(one_in(25) ? constant(graph) : pick(shown));
  while (head == "ans" && one_in(4)) {
    static const Labels functions{"count", "count", "min", "max"};
    Aggregate& added = rule.aggregates.emplace_back(Aggregate{pick(functions), {pick(shown)}});
    if (added.function == "count" && one_in(3)) added.arguments.push_back(pick(shown));
  }
  return rule;
}

QueryOptions Random::many_ends(const Graph& graph) {
  QueryOptions options = one_in(3) ? ends(graph) : QueryOptions();
  for (auto* names : {&options.sources, &options.targets}) {
    if (one_in(2)) continue;
    names->emplace();
    for (unsigned size = below(6); size > 0; --size)
      (*names)->push_back(one_in(10) ? "missing" : pick(graph.vertices));
  }
  return options;
}

}  // namespace waymark::test
