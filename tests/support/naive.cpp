#include "tests/support/naive.h"

#include <algorithm>
#include <functional>

namespace waymark::test {
namespace {

using Kind = Expr::Kind;
using Names = std::set<std::string>;
using Binding = std::map<std::string, std::string>;
using Tuples = std::set<std::vector<std::string>>;

void offer(Lengths& into, const Lengths::key_type& pair, std::uint64_t length) {
  const auto [entry, is_new] = into.emplace(pair, length);
  entry->second = std::min(entry->second, length);
}

Lengths unite(Lengths first, const Lengths& second) {
  for (const auto& [pair, length] : second) offer(first, pair, length);
  return first;
}

Lengths compose(const Lengths& first, const Lengths& second) {
  Lengths result;
  for (const auto& [pair, length] : first) {
    auto next = second.lower_bound({pair.second, ""});
    for (; next != second.end() && next->first.first == pair.second; ++next)
      offer(result, {pair.first, next->first.second}, length + next->second);
  }
  return result;
}

// Calls `visit` with every binding of the variables to their values that `allows` at each step.
void bind_each(const std::map<std::string, Names>& values,
               const std::function<bool(const Binding&)>& allows,
               const std::function<void(const Binding&)>& visit, Binding& binding) {
  if (!allows(binding)) return;
  if (binding.size() == values.size()) return visit(binding);
  const auto& [variable, choices] = *std::next(values.begin(), std::ssize(binding));
  for (const std::string& value : choices) {
    binding[variable] = value;
    bind_each(values, allows, visit, binding);
  }
  binding.erase(variable);
}

class Evaluator {
 public:
  // The definitions mean their least fixed point.
  Evaluator(const Graph& graph, const Query& query, const QueryOptions& options)
      : graph_(graph), options_(options) {
    for (bool changed = true; changed;) {
      const std::map<std::string, Lengths> before = defined_;
      for (const auto& [head, body] : query.productions)
        defined_[head] = unite(alternatives(body), defined_[head]);
      for (const Rule& rule : query.rules) {
        if (rule.head == "ans" || rule.terms.size() != 2) continue;
        for (const auto& tuple : matches(rule)) offer(defined_[rule.head], {tuple[0], tuple[1]}, 0);
      }
      changed = defined_ != before;
    }
  }

  Lengths pairs(const Expr& expr, const Binding& suffixes = {}) const {
    const auto part = [&](std::size_t i) { return pairs(expr.parts[i], suffixes); };
    Lengths result;
    switch (expr.kind) {
      case Kind::label: return edges(expr.name);
      case Kind::family: return edges(expr.name + suffixes.at(expr.variable));
      case Kind::defined: return defined_.contains(expr.name) ? defined_.at(expr.name) : result;
      case Kind::repeat: return repetitions(part(0), expr.min, expr.max);
      case Kind::concat: return compose(part(0), part(1));
      case Kind::choice: return unite(part(0), part(1));
      case Kind::identity:
        for (const std::string& vertex : graph_.vertices) result[{vertex, vertex}] = 0;
        break;
      case Kind::inverse:
        for (const auto& [pair, length] : part(0)) result[{pair.second, pair.first}] = length;
        break;
      case Kind::meet:
        result = part(0);
        std::erase_if(result, [filter = part(1)](const auto& entry) {
          return !filter.contains(entry.first);
        });
    }
    return result;
  }

  Tuples matches(const Rule& rule) const {
    const std::vector<Lengths> relations = atom_relations(rule);
    const auto allows = [&](const Binding& binding) {
      for (std::size_t i = 0; i < relations.size(); ++i) {
        const auto source = value(rule.body[i].source, binding);
        const auto target = value(rule.body[i].target, binding);
        if (source && target && !relations[i].contains({*source, *target})) return false;
      }
      Names distinct;
      for (const auto& [variable, vertex] : binding) distinct.insert(vertex);
      return options_.match != Match::isomorphism || distinct.size() == binding.size();
    };
    Tuples tuples;
    const auto visit = [&](const Binding& binding) {
      std::vector<std::string> tuple;
      for (const Term& term : rule.terms) {
        tuple.push_back(*value(term, binding));
        if (!graph_.vertices.contains(tuple.back())) return;
      }
      tuples.insert(tuple);
    };
    std::map<std::string, Names> values;
    for (const Atom& atom : rule.body)
      for (const Term* term : {&atom.source, &atom.target})
        if (term->kind == Term::Kind::variable) values[term->name] = graph_.vertices;
    Binding binding;
    bind_each(values, allows, visit, binding);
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
  Lengths edges(const std::string& name) const {
    Lengths result;
    for (const Edge& edge : graph_.edges)
      if (edge.label == name) result[{edge.source, edge.target}] = 1;
    return result;
  }

  Lengths repetitions(const Lengths& body, unsigned min, std::optional<unsigned> max) const {
    Lengths result = pairs(identity());
    for (unsigned round = 0; round < min; ++round) result = compose(result, body);
    for (unsigned round = min; !max || round < *max; ++round) {
      Lengths longer = unite(compose(result, body), result);
      if (longer == result) break;
      result = std::move(longer);
    }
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
        suffixes, [](const Binding&) { return true; },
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
    if (term.kind == Term::Kind::vertex) return term.name;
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
  std::erase_if(tuples, [&](const std::vector<std::string>& row) {
    return (options.from && row[0] != *options.from) || (options.to && row[1] != *options.to);
  });
  return {tuples.begin(), tuples.end()};
}

Table naive_rows(const Graph& graph, const Expr& path, const QueryOptions& options) {
  return naive_rows(graph, Query{.expression = path}, options);
}

}  // namespace waymark::test
