#include "query/resolve/rules.h"

#include <algorithm>
#include <set>
#include <utility>

#include "query/syntax/names.h"

namespace waymark::query {
namespace {

using Written = syntax::Atom;
using Terms = std::vector<syntax::Term>;

bool is_variable(const syntax::Term& term) { return term.kind == syntax::Term::Kind::variable; }

class RuleReader {
 public:
  RuleReader(const syntax::Rule& written, const Terms& columns, const RuleOptions& options,
             Resolver& resolver, const storage::Graph& graph)
      : written_(written),
        columns_(columns),
        options_(options),
        resolver_(resolver),
        program_(resolver.program()),
        graph_(graph),
        bound_(bound_variables(written)),
        vertices_(resolver.outline().vertex_variables(written)),
        rule_{.name = written.head, .distinct = options.distinct} {}

  Rule read() && {
    // With what contracting and planning keep for each atom.
    program_.charge.add((written_.body.size() + columns_.size()) * 512);
    survey();
    for (const syntax::Term& column : columns_)
      if (!is_unbound(column)) rule_.head.push_back(term(column));
    if (options_.as_pairs && columns_.size() == 1) rule_.head.push_back(rule_.head[0]);
    read_ends();
    for (const Written& atom : written_.body) {
      if (atom.kind == Written::Kind::condition) {
        read_condition(atom);
      } else if (atom.mode == Written::Mode::negated) {
        read_negated(atom);
      } else if (atom.mode == Written::Mode::positive) {
        read_positive(atom);
      }
    }
    read_optionals();
    const auto vertices = static_cast<std::uint64_t>(std::ranges::count_if(
        rule_.terms, [](const Term& each) { return !each.is_constant && !each.may_be_label; }));
    if (graph_.vertex_count() < (rule_.distinct ? vertices : std::min<std::uint64_t>(vertices, 1)))
      rule_.forbid();
    return std::move(rule_);
  }

 private:
  bool is_unbound(const syntax::Term& written) const {
    return is_variable(written) && !std::ranges::binary_search(bound_, written.text);
  }
  bool may_be_label(const syntax::Term& written) const {
    return is_variable(written) && !is_unbound(written) && !vertices_.contains(written.text);
  }
  const Outline::Entry& head_of(const Written& atom) const {
    return resolver_.outline()[*resolver_.outline().find(atom.path)];
  }
  // Whether a path can say the same. That of a head with one column stays.
  bool is_path(const Written& atom) const {
    if (atom.kind == Written::Kind::edge) return mentions_.at(atom.terms[2].text) == 1;
    return atom.kind == Written::Kind::path || (head_of(atom).label_columns.empty() &&
                                                (atom.terms.size() == 1 || atom.terms.size() == 2));
  }
  Path path_of(const Written& atom) {
    return atom.kind == Written::Kind::edge ? follow_any(resolver_.all_labels(), *program_.budget)
                                            : resolver_.path(atom.path);
  }
  static const syntax::Term& target_of(const Written& atom) {
    return atom.terms[atom.terms.size() > 1 ? 1 : 0];
  }

  // Counts the mentions of each variable.
  void survey() {
    const auto count = [&](const syntax::Term& variable) { ++mentions_[variable.text]; };
    for (const syntax::Term& column : columns_) {
      for_each_variable(column, count);
      if (options_.as_pairs && is_variable(column)) vertices_.insert(column.text);
    }
    for (const Written& atom : written_.body) for_each_variable(atom, count);
  }

  Variable term(const syntax::Term& written) {
    if (is_variable(written)) {
      const auto [entry, is_new] = variables_.try_emplace(written.text);
      if (is_new)
        entry->second = rule_.add({.name = written.text, .may_be_label = may_be_label(written)});
      return entry->second;
    }
    return rule_.add({name_of(written), true, {resolver_.vertex(written)}});
  }

  static std::string name_of(const syntax::Term& constant) {
    return constant.kind == syntax::Term::Kind::parameter ? '$' + constant.text
                                                          : syntax::quote(constant.text);
  }

  void filter(const syntax::Term& written, Path test) {
    const Variable variable = term(written);
    rule_.terms[variable].filters.push_back(std::move(test));
  }

  void require_name(Variable variable, std::shared_ptr<const Predicate> predicate, bool negated) {
    rule_.constraints.push_back({.kind = Constraint::Kind::comparison,
                                 .negated = negated,
                                 .terms = {variable},
                                 .predicate = std::move(predicate)});
  }

  void read_ends() {
    for (std::size_t at = 0; at < options_.ends.size(); ++at) {
      if (options_.ends[at] == nullptr) continue;
      const syntax::Term& column = columns_[at];
      if (is_unbound(column))
        resolver_.refuse(column.position, "--from and --to cannot bind " + column.text +
                                              ", which may be missing; drop the word optional");
      if (!may_be_label(column)) {
        const auto earlier =
            std::count_if(columns_.begin(), columns_.begin() + static_cast<std::ptrdiff_t>(at),
                          [&](const auto& each) { return !is_unbound(each); });
        rule_.terms[rule_.head[static_cast<std::size_t>(earlier)]].filters.push_back(
            resolver_.vertices_named(*options_.ends[at]));
        continue;
      }
      std::vector<std::string> names;
      for (const std::string& name : *options_.ends[at])
        std::ranges::move(resolver_.readings(name), std::back_inserter(names));
      require_name(term(column),
                   std::make_shared<Predicate>(Comparison::equal, names, true, *program_.budget),
                   false);
    }
  }

  void read_positive(const Written& atom) {
    if (atom.kind == Written::Kind::edge && !is_path(atom)) return read_edge(atom);
    if (is_path(atom)) {
      if (atom.terms.size() == 1) return filter(atom.terms[0], test(path_of(atom)));
      return rule_.atoms.push_back({term(atom.terms[0]), term(atom.terms[1]), path_of(atom)});
    }
    Constraint member{.kind = Constraint::Kind::member,
                      .negated = false,
                      .terms = {},
                      .head = &resolver_.definition(*resolver_.outline().find(atom.path), true)};
    for (const syntax::Term& written : atom.terms) {
      if (is_variable(written) || !head_of(atom).label_columns.contains(member.terms.size())) {
        member.terms.push_back(term(written));
      } else {
        member.terms.push_back(rule_.add({.name = name_of(written), .may_be_label = true}));
        require_name(member.terms.back(), resolver_.predicate({Comparison::equal, {written}}),
                     false);
      }
    }
    rule_.constraints.push_back(std::move(member));
  }

  // Reads only the labels that the conditions on its variable leave.
  void read_edge(const Written& atom) {
    name_labels();
    std::vector<Arc> arcs = resolver_.all_labels();
    for (const Written& other : written_.body) {
      if (other.kind != Written::Kind::condition || !is_variable(other.terms[0]) ||
          other.terms[0].text != atom.terms[2].text ||
          std::ranges::any_of(other.condition.operands, is_variable))
        continue;
      const std::shared_ptr<const Predicate> predicate = resolver_.predicate(other.condition);
      std::erase_if(arcs, [&](Arc arc) {
        return predicate->holds(graph_.label_name(arc.label)) == is_negated(other);
      });
    }
    const Path edges = follow_any(std::move(arcs), *program_.budget);
    rule_.atoms.push_back({term(atom.terms[0]), term(atom.terms[1]), edges});
    rule_.constraints.push_back({Constraint::Kind::edge,
                                 false,
                                 {term(atom.terms[0]), term(atom.terms[1]), term(atom.terms[2])},
                                 edges});
  }

  // The value of a label is the vertex of its name, if there is one.
  void name_labels() {
    if (!program_.label_values.empty()) return;
    program_.label_values.resize(graph_.label_bound());
    for (const Arc arc : resolver_.all_labels()) {
      program_.budget->check();
      const std::string name = graph_.label_name(arc.label);
      const std::optional<VertexId> vertex = graph_.find_vertex(name);
      program_.label_values[raw(arc.label)] = vertex ? *vertex : program_.values->add(name);
    }
  }

  static bool is_negated(const Written& condition) {
    return (condition.mode == Written::Mode::negated) !=
           (condition.condition.comparison == Comparison::unequal);
  }

  void read_condition(Written atom) {
    auto& [comparison, operands] = atom.condition;
    if (!is_variable(atom.terms[0])) turn_round(atom);
    const bool negated = is_negated(atom);
    if (comparison == Comparison::unequal) comparison = Comparison::equal;
    const syntax::Term& left = atom.terms[0];
    const auto variables = std::ranges::count_if(operands, is_variable);
    if (comparison == Comparison::matches && variables > 0)
      resolver_.refuse(operands[0].position,
                       R"(a pattern is in quotes, as in x ~ "^lib", or is a parameter)");
    if (!may_be_label(left) && variables == 0) {
      const Path meeting = resolver_.vertices_meeting(atom.condition);
      return filter(left, negated ? difference(identity(), meeting) : meeting);
    }
    if (comparison == Comparison::equal && operands.size() == 1 && !may_be_label(left) &&
        !may_be_label(operands[0])) {
      if (!negated) return rule_.atoms.push_back({term(left), term(operands[0]), identity()});
      return rule_.constraints.push_back(
          {Constraint::Kind::pair, true, {term(left), term(operands[0])}});
    }
    Constraint constraint{.kind = Constraint::Kind::comparison,
                          .negated = negated,
                          .terms = {term(left)},
                          .comparison = comparison};
    for (const syntax::Term& operand : operands)
      if (is_variable(operand)) constraint.terms.push_back(term(operand));
    if (variables < std::ssize(operands))
      constraint.predicate = resolver_.predicate(atom.condition);
    rule_.constraints.push_back(std::move(constraint));
  }

  // Reads `18 <= n` as `n >= 18`.
  void turn_round(Written& atom) const {
    auto& [comparison, operands] = atom.condition;
    if (operands.size() != 1 || !is_variable(operands[0]) || comparison == Comparison::matches)
      resolver_.refuse(atom.terms[0].position, "a condition is on a variable, as in n >= 18");
    std::swap(atom.terms[0], operands[0]);
    using enum Comparison;
    constexpr std::array kMirrored{equal, unequal, greater, at_least, less, at_most};
    comparison = kMirrored[static_cast<std::size_t>(comparison)];
  }

  void read_negated(const Written& atom) {
    const auto is_anchor = [&](const syntax::Term& each) {
      return is_variable(each) && !is_unbound(each);
    };
    const bool is_plain = is_path(atom) && std::ranges::none_of(atom.terms, [&](const auto& each) {
                            return may_be_label(each);
                          });
    if (!is_plain || (!is_anchor(atom.terms[0]) && !is_anchor(target_of(atom)))) {
      const Terms anchors = distinct_variables(atom, is_anchor);
      Constraint member{.kind = Constraint::Kind::member,
                        .negated = true,
                        .terms = {},
                        .head = &define(atom, anchors)};
      for (const syntax::Term& anchor : anchors) member.terms.push_back(term(anchor));
      return rule_.constraints.push_back(std::move(member));
    }
    const bool is_forward = is_anchor(atom.terms[0]);
    const syntax::Term& near = is_forward ? atom.terms[0] : target_of(atom);
    const syntax::Term& far = is_forward ? target_of(atom) : atom.terms[0];
    Path path = path_of(atom);
    if (is_anchor(far) && atom.terms.size() > 1)
      return rule_.constraints.push_back(
          {Constraint::Kind::pair, true, {term(near), term(far)}, path});
    if (!is_forward) path = inverse(path);
    if (!is_variable(far)) path = concat({path, resolver_.vertex(far)});
    filter(near, difference(identity(), test(path)));
  }

  template <class Wanted>
  static Terms distinct_variables(const Written& atom, const Wanted& wanted) {
    Terms found;
    for (const syntax::Term& each : atom.terms)
      if (wanted(each) && std::ranges::count(found, each.text, &syntax::Term::text) == 0)
        found.push_back(each);
    return found;
  }

  // A head of its own for a negated or an optional atom.
  const Definition& define(Written atom, const Terms& columns) {
    atom.mode = Written::Mode::positive;
    const std::string name = written_.head + '$' + std::to_string(program_.definitions.size() + 1);
    const syntax::Rule written{atom.position, name, columns, {std::move(atom)}};
    Definition& head = program_.define(Definition::Kind::tuples, name);
    head.width = columns.size();
    head.rules.push_back(read_rule(written, columns, {}, resolver_, graph_));
    return head;
  }

  void read_optionals() {
    const auto is_shown = [&](const syntax::Term& each) {
      return is_unbound(each) && std::ranges::any_of(columns_, [&](const auto& column) {
               return is_variable(column) && column.text == each.text;
             });
    };
    std::vector<std::string> added;
    for (const Written& atom : written_.body) {
      if (atom.mode != Written::Mode::optional) continue;
      Terms columns = distinct_variables(
          atom, [&](const auto& each) { return is_variable(each) && !is_unbound(each); });
      const std::size_t anchors = columns.size();
      std::ranges::copy(distinct_variables(atom, is_shown), std::back_inserter(columns));
      // Its text is checked in any case, but one that adds no column changes nothing.
      Extension extension{&define(atom, columns), {}};
      if (columns.size() == anchors) continue;
      for (const syntax::Term& column : std::span(columns).first(anchors)) {
        const auto at = std::ranges::find(rule_.head, term(column)) - rule_.head.begin();
        if (at == std::ssize(rule_.head)) rule_.head.push_back(term(column));
        extension.anchors.push_back(static_cast<std::uint32_t>(at));
      }
      for (const syntax::Term& column : std::span(columns).subspan(anchors))
        added.push_back(column.text);
      rule_.extensions.push_back(std::move(extension));
    }
    if (rule_.extensions.empty()) return;
    std::uint32_t next = 0;
    for (const syntax::Term& column : columns_) {
      const auto at =
          std::ssize(rule_.head) + (std::ranges::find(added, column.text) - added.begin());
      rule_.shown.push_back(is_unbound(column) ? static_cast<std::uint32_t>(at) : next++);
    }
  }

  const syntax::Rule& written_;
  const Terms& columns_;
  const RuleOptions& options_;
  Resolver& resolver_;
  Program& program_;
  const storage::Graph& graph_;
  std::vector<std::string_view> bound_;
  std::set<std::string_view> vertices_;  // the variables that only vertices can take
  std::map<std::string_view, std::size_t> mentions_;
  std::map<std::string, Variable> variables_;
  Rule rule_;
};

}  // namespace

Rule read_rule(const syntax::Rule& written, const Terms& columns, const RuleOptions& options,
               Resolver& resolver, const storage::Graph& graph) {
  return RuleReader(written, columns, options, resolver, graph).read();
}

}  // namespace waymark::query
