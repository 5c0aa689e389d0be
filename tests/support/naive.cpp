#include "tests/support/naive.h"

#include <algorithm>
#include <functional>

#include "tests/support/naive_relations.h"
#include "tests/support/naive_values.h"

namespace waymark::test {
namespace {

using Kind = Expr::Kind;
using Names = std::set<std::string>;
using Binding = std::map<std::string, std::string>;

// Calls `visit` with every binding of the variables to their values.
void bind_each(const std::map<std::string, Names>& values,
               const std::function<void(const Binding&)>& visit, Binding& binding) {
  if (binding.size() == values.size()) return visit(binding);
  const auto& [variable, choices] = *std::next(values.begin(), std::ssize(binding));
  for (const std::string& value : choices) {
    binding[variable] = value;
    bind_each(values, visit, binding);
  }
  binding.erase(variable);
}

bool is_variable(const Term& term) { return term.kind == Term::Kind::variable; }

class Evaluator {
 public:
  // A grammar means its least fixed point. A rule may use it, and the heads before its own.
  Evaluator(const Graph& graph, const Query& query, const QueryOptions& options)
      : graph_(graph), options_(options) {
    for (bool changed = true; changed;) {
      const std::map<std::string, Lengths> before = defined_;
      for (const auto& [head, body] : query.productions)
        defined_[head] = unite(alternatives(body), defined_[head]);
      changed = defined_ != before;
    }
    for (const Rule& rule : query.rules)
      if (rule.head != "ans") define(rule);
  }

  Lengths pairs(const Expr& expr, const Binding& suffixes = {}) const {
    const auto part = [&](std::size_t i) { return pairs(expr.parts[i], suffixes); };
    Lengths result;
    switch (expr.kind) {
      case Kind::label: return edges(expr.name);
      case Kind::family: return edges(expr.name + suffixes.at(expr.variable));
      case Kind::defined: return defined_.contains(expr.name) ? defined_.at(expr.name) : result;
      case Kind::repeat: return repetitions(pairs(identity()), part(0), expr.min, expr.max);
      case Kind::concat: return compose(part(0), part(1));
      case Kind::choice: return unite(part(0), part(1));
      case Kind::identity:
        for (const std::string& vertex : graph_.vertices) result[{vertex, vertex}] = 0;
        break;
      case Kind::inverse:
        for (const auto& [pair, length] : part(0)) result[{pair.second, pair.first}] = length;
        break;
      case Kind::others:
        for (const Expr& each : other_labels(graph_, expr))
          result = unite(std::move(result), pairs(each));
        break;
      case Kind::test:
      case Kind::failed_test: {
        Names passing;
        for (const auto& [pair, length] : expr.parts.empty() ? pairs(identity()) : part(0))
          if (meets(pair.second, expr.condition, {})) passing.insert(pair.first);
        for (const std::string& vertex : graph_.vertices)
          if (passing.contains(vertex) == (expr.kind == Kind::test)) result[{vertex, vertex}] = 0;
        break;
      }
      case Kind::meet:
      case Kind::difference:
        result = part(0);
        std::erase_if(result, [&, filter = part(1)](const auto& entry) {
          return filter.contains(entry.first) == (expr.kind == Kind::difference);
        });
    }
    return result;
  }

  Tuples matches(const Rule& rule) const {
    Tuples tuples;
    // For each group and each aggregate, the values of its arguments.
    std::map<std::vector<std::string>, std::vector<Tuples>> groups;
    if (rule.terms.empty()) groups[{}].resize(rule.aggregates.size());
    for_each_match(rule, [&](const Binding& binding) {
      const std::vector<std::string> tuple = values(rule.terms, binding);
      for (std::size_t i = 0; i < tuple.size(); ++i)
        if (!is_variable(rule.terms[i]) && !graph_.vertices.contains(tuple[i])) return;
      tuples.insert(tuple);
      groups[tuple].resize(rule.aggregates.size());
      for (std::size_t i = 0; i < rule.aggregates.size(); ++i) {
        const std::vector<std::string> arguments = values(rule.aggregates[i].arguments, binding);
        if (std::ranges::count(arguments, "") == 0) groups[tuple][i].insert(arguments);
      }
    });
    if (rule.aggregates.empty()) return tuples;
    tuples.clear();
    for (const auto& [group, arguments] : groups) {
      std::vector<std::string> row = group;
      for (std::size_t i = 0; i < arguments.size(); ++i)
        row.push_back(aggregate(rule.aggregates[i].function, arguments[i]));
      tuples.insert(row);
    }
    return tuples;
  }

  // Starts with every vertex for each variable, and drops those that lack a partner until none do.
  Tuples simulation(const Rule& rule) const {
    const std::vector<Lengths> relations = atom_relations(rule);
    std::map<std::string, Names> sets;
    const auto set_of = [&](const Term& term) -> Names& {
      const std::optional<std::string> fixed = value(term, {});
      const auto [entry, is_new] = sets.emplace(fixed ? '"' + *fixed : term.name, graph_.vertices);
      if (is_new && fixed) keep_only(entry->second, *fixed);
      return entry->second;
    };
    for (const Term& term : rule.terms) set_of(term);
    if (options_.from) keep_only(set_of(rule.terms.front()), *options_.from);
    if (options_.to) keep_only(set_of(rule.terms.back()), *options_.to);
    for (bool changed = true; changed;) {
      const std::map<std::string, Names> before(sets.begin(), sets.end());
      for (std::size_t i = 0; i < relations.size(); ++i)
        refine(relations[i], set_of(rule.body[i].source), set_of(rule.body[i].target));
      changed = sets != before;
    }
    Tuples tuples;
    if (std::ranges::any_of(sets, [](const auto& set) { return set.second.empty(); }))
      return tuples;
    for (const Term& term : rule.terms)
      if (term.kind == Term::Kind::variable)
        for (const std::string& vertex : set_of(term)) tuples.insert({term.name, vertex});
    return tuples;
  }

 private:
  struct Head {
    Tuples rows;
    std::set<std::size_t> label_columns;
  };

  void define(const Rule& rule) {
    Head& head = heads_[rule.head];
    head.rows.merge(matches(rule));
    for (std::size_t i = 0; i < rule.terms.size(); ++i)
      if (is_variable(rule.terms[i]) && !vertex_variables(rule).contains(rule.terms[i].name))
        head.label_columns.insert(i);
    for (const auto& row : head.rows)
      if (row.size() == 2 && graph_.vertices.contains(row[0]) && graph_.vertices.contains(row[1]))
        offer(defined_[rule.head], {row[0], row[1]}, 0);
  }

  // Those that must differ under isomorphism: all that are bound, unless only to labels.
  Names vertex_variables(const Rule& rule) const {
    Names variables;
    for (const Atom& atom : rule.body) {
      const std::vector<Term> terms = atom.terms();
      for (std::size_t i = 0; i < terms.size() && atom.mode == Atom::Mode::positive; ++i) {
        const bool is_label = atom.head.empty() ? terms.size() == 3 && i == 1
                                                : heads_.at(atom.head).label_columns.contains(i);
        if (is_variable(terms[i]) && !is_label) variables.insert(terms[i].name);
      }
    }
    return variables;
  }

  Tuples rows_of(const Atom& atom) const {
    if (!atom.head.empty()) return heads_.at(atom.head).rows;
    Tuples rows;
    if (atom.label.empty()) {
      for (const auto& [pair, length] : pairs(atom.path)) rows.insert({pair.first, pair.second});
    } else {
      for (const Edge& edge : graph_.edges) rows.insert({edge.source, edge.label, edge.target});
    }
    return rows;
  }

  // The binding with the new variables of some terms, once for each row that agrees with it.
  std::vector<Binding> extensions(const Binding& binding, const std::vector<Term>& terms,
                                  const Tuples& rows) const {
    std::vector<std::optional<std::string>> known;
    known.reserve(terms.size());
    for (const Term& term : terms) known.push_back(value(term, binding));
    std::vector<std::string> prefix;
    while (prefix.size() < known.size() && known[prefix.size()])
      prefix.push_back(*known[prefix.size()]);
    std::vector<Binding> found;
    for (const auto& row : std::ranges::subrange(rows.lower_bound(prefix), rows.end())) {
      if (!std::equal(prefix.begin(), prefix.end(), row.begin())) break;
      const auto allows = [](const auto& fixed, const auto& cell) {
        return !fixed || fixed == cell;
      };
      bool agrees = std::ranges::equal(known, row, allows);
      Binding longer = agrees ? binding : Binding();
      for (std::size_t i = 0; i < terms.size() && agrees; ++i)
        agrees = known[i] || longer.emplace(terms[i].name, row[i]).first->second == row[i];
      if (agrees) found.push_back(std::move(longer));
    }
    return found;
  }

  // Joins the positive atoms first, as they bind what the others ask about.
  void for_each_match(const Rule& rule, const std::function<void(const Binding&)>& visit) const {
    std::vector<Atom> atoms = rule.body;
    std::ranges::stable_sort(atoms, {}, &Atom::mode);
    std::vector<Tuples> rows;
    rows.reserve(atoms.size());
    for (const Atom& atom : atoms) rows.push_back(rows_of(atom));
    const Names distinct = options_.match == Match::isomorphism ? vertex_variables(rule) : Names();
    const auto holds = [&](const Binding& binding) {
      Names taken;
      for (const std::string& variable : distinct) taken.insert(binding.at(variable));
      return taken.size() == distinct.size() &&
             std::ranges::all_of(rule.comparisons, [&](const Comparison& each) {
               return meets(binding.at(each.variable), each.condition, binding) != each.negated;
             });
    };
    const std::function<void(std::size_t, const Binding&)> join = [&](std::size_t at,
                                                                      const Binding& binding) {
      if (at == atoms.size()) return holds(binding) ? visit(binding) : void();
      const std::vector<Binding> longer = extensions(binding, atoms[at].terms(), rows[at]);
      if (longer.empty() && atoms[at].mode != Atom::Mode::positive) join(at + 1, binding);
      if (atoms[at].mode == Atom::Mode::negated) return;
      for (const Binding& each : longer) join(at + 1, each);
    };
    join(0, {});
  }

  static std::string aggregate(const std::string& function, const Tuples& arguments) {
    if (function == "count") return std::to_string(arguments.size());
    std::vector<std::string> names;
    for (const std::vector<std::string>& each : arguments) names.push_back(each[0]);
    std::ranges::sort(names, comes_before);
    return names.empty() ? "" : function == "min" ? names.front() : names.back();
  }

  bool meets(const std::string& name, const Condition& condition, const Binding& binding) const {
    const std::string& sign = condition.sign;
    if (sign.empty()) return true;
    if (sign == "=" || sign == "!=" || sign == "in")
      return (std::ranges::count(values(condition.operands, binding), name) > 0) == (sign != "!=");
    const Term& operand = condition.operands.at(0);
    if (sign == "~") return contains_match(name, operand.name);
    if (operand.kind == Term::Kind::vertex) return compares_by_text(name, sign, operand.name);
    return compares(name, sign, is_variable(operand) ? binding.at(operand.name) : operand.name);
  }

  // A variable that is not bound has the empty name.
  std::vector<std::string> values(const std::vector<Term>& terms, const Binding& binding) const {
    std::vector<std::string> names;
    names.reserve(terms.size());
    for (const Term& term : terms) names.push_back(value(term, binding).value_or(""));
    return names;
  }

  Lengths edges(const std::string& name) const {
    Lengths result;
    for (const Edge& edge : graph_.edges)
      if (edge.label == name) result[{edge.source, edge.target}] = 1;
    return result;
  }

  Lengths alternatives(const Expr& body) const {
    if (body.kind == Kind::choice)
      return unite(alternatives(body.parts[0]), alternatives(body.parts[1]));
    std::map<std::string, Names> suffixes;
    collect_suffixes(body, suffixes);
    Lengths result;
    Binding binding;
    bind_each(
        suffixes,
        [&](const Binding& chosen) { result = unite(std::move(result), pairs(body, chosen)); },
        binding);
    return result;
  }

  // The empty suffix is always tried, so that an alternative counts even if no label fits.
  void collect_suffixes(const Expr& expr, std::map<std::string, Names>& suffixes) const {
    for (const Expr& part : expr.parts) collect_suffixes(part, suffixes);
    if (expr.kind != Kind::family) return;
    suffixes[expr.variable].insert("");
    for (const Edge& edge : graph_.edges)
      if (edge.label.starts_with(expr.name))
        suffixes[expr.variable].insert(edge.label.substr(expr.name.size()));
  }

  std::vector<Lengths> atom_relations(const Rule& rule) const {
    std::vector<Lengths> relations;
    relations.reserve(rule.body.size());
    for (const Atom& atom : rule.body) relations.push_back(pairs(atom.path));
    return relations;
  }

  std::optional<std::string> value(const Term& term, const Binding& binding) const {
    if (term.kind == Term::Kind::vertex || term.kind == Term::Kind::number) {
      const std::string literal = literal_for(term);
      const bool is_known = graph_.vertices.contains(term.name);
      return !is_known && graph_.vertices.contains(literal) ? literal : term.name;
    }
    if (term.kind == Term::Kind::parameter) return options_.params.at(term.name);
    if (binding.contains(term.name)) return binding.at(term.name);
    return std::nullopt;
  }

  static void keep_only(Names& names, const std::string& kept) {
    std::erase_if(names, [&](const std::string& name) { return name != kept; });
  }

  void refine(const Lengths& relation, Names& sources, Names& targets) const {
    Names with_target;
    Names with_source;
    for (const auto& [pair, length] : relation) {
      if (!sources.contains(pair.first) || !targets.contains(pair.second)) continue;
      with_target.insert(pair.first);
      with_source.insert(pair.second);
    }
    sources = with_target;
    if (options_.match == Match::dual_simulation)
      std::erase_if(targets, [&](const std::string& name) { return !with_source.contains(name); });
  }

  const Graph& graph_;
  const QueryOptions& options_;
  std::map<std::string, Lengths> defined_;
  std::map<std::string, Head> heads_;
};

Expr answer_of(const Query& query) {
  return query.expression ? *query.expression : defined(query.productions.at(0).head);
}

}  // namespace

void Graph::add(const std::string& source, const std::string& label, const std::string& target) {
  vertices.insert({source, target});
  edges.insert({source, label, target});
}

void Graph::remove_vertex(const std::string& vertex) {
  std::erase_if(edges, [&](const Edge& e) { return e.source == vertex || e.target == vertex; });
  vertices.erase(vertex);
}

std::string Graph::text() const {
  std::string text;
  Names lone = vertices;
  for (const Edge& edge : edges) {
    text += edge.source + ' ' + edge.label + ' ' + edge.target + '\n';
    lone.erase(edge.source);
    lone.erase(edge.target);
  }
  for (const std::string& vertex : lone) text += vertex + '\n';
  return text;
}

std::vector<Expr> other_labels(const Graph& graph, const Expr& set) {
  Names labels;
  for (const Edge& edge : graph.edges) labels.insert(edge.label);
  std::vector<Expr> others;
  for (const Kind direction : {Kind::label, Kind::inverse}) {
    Names left = labels;
    bool is_taken = set.parts.empty() && direction == Kind::label;
    for (const Expr& part : set.parts) {
      if (part.kind != direction) continue;
      is_taken = true;
      left.erase(direction == Kind::label ? part.name : part.parts[0].name);
    }
    for (const std::string& name : is_taken ? left : Names())
      others.push_back(direction == Kind::label ? label(name) : inverse(label(name)));
  }
  return others;
}

Lengths naive_lengths(const Graph& graph, const Expr& path) {
  return naive_lengths(graph, Query{.expression = path});
}

Lengths naive_lengths(const Graph& graph, const Query& query) {
  const QueryOptions options;
  return Evaluator(graph, query, options).pairs(answer_of(query));
}

Table naive_rows(const Graph& graph, const Query& query, const QueryOptions& options) {
  const Evaluator evaluator(graph, query, options);
  const auto is_answer = [](const Rule& rule) { return rule.head == "ans"; };
  Tuples tuples;
  if (query.expression || std::ranges::none_of(query.rules, is_answer)) {
    for (const auto& [pair, length] : evaluator.pairs(answer_of(query))) {
      std::vector<std::string> row{pair.first, pair.second};
      if (options.lengths || options.paths) row.push_back(std::to_string(length));
      tuples.insert(row);
    }
  } else if (options.match == Match::simulation || options.match == Match::dual_simulation) {
    tuples = evaluator.simulation(*std::ranges::find_if(query.rules, is_answer));
    return {tuples.begin(), tuples.end()};
  } else {
    for (const Rule& rule : query.rules)
      if (is_answer(rule)) tuples.merge(evaluator.matches(rule));
  }
  std::erase_if(tuples, [&](const auto& row) { return !has_wanted_ends(row, options); });
  return {tuples.begin(), tuples.end()};
}

Table naive_rows(const Graph& graph, const Expr& path, const QueryOptions& options) {
  return naive_rows(graph, Query{.expression = path}, options);
}

}  // namespace waymark::test
