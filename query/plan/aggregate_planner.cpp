#include "query/plan/aggregate_planner.h"

#include <algorithm>
#include <utility>

#include "query/operators/joins/match.h"
#include "query/operators/rows/aggregate.h"
#include "query/operators/searches/derivation.h"
#include "query/plan/network_builder.h"
#include "query/plan/rule_planner.h"
#include "query/rewrite/contraction.h"
#include "query/rewrite/normalise.h"

namespace waymark::query {
namespace {

using syntax::Function;

// A path from a column of the groups to the values of a counted variable.
struct Spoke {
  std::size_t column;
  Path path;
};

// A variable of the head that has one atom, which leads to a group, and nothing else but filters.
std::optional<Spoke> spoke_of_atom(const Rule& rule, Variable counted, std::size_t groups) {
  const std::vector<std::uint32_t> atoms = rule.incidence()[counted];
  const auto names_it = [&](const Constraint& each) {
    return std::ranges::count(each.terms, counted) > 0;
  };
  if (atoms.size() != 1 || std::ranges::any_of(rule.constraints, names_it)) return std::nullopt;
  const Atom& atom = rule.atoms[atoms[0]];
  const Variable hub = atom.other(counted);
  const auto column =
      static_cast<std::size_t>(std::ranges::find(rule.head, hub) - rule.head.begin());
  if (column >= groups) return std::nullopt;
  return Spoke{column, concat({atom.from(hub), concat(rule.terms[counted].filters)})};
}

// An optional atom that is a path from a group.
std::optional<Spoke> spoke_of_extension(const Rule& rule, const Extension& extension,
                                        std::size_t groups) {
  const auto& [head, anchors] = extension;
  if (anchors.size() != 1 || anchors[0] >= groups || head->width != 2 || head->rules.size() != 1 ||
      rule.terms[rule.head[anchors[0]]].may_be_label)
    return std::nullopt;
  const Path path = as_path(head->rules[0]);
  return path ? std::optional(Spoke{anchors[0], path}) : std::nullopt;
}

// A spoke for each counted variable, if they all have one and the groups are never missing. In
// `ans(x, c, count(y)) <- (x, lives_in, c), (x, knows+, y)` that is `knows+` from x.
std::optional<std::vector<Spoke>> spokes_of(const Rule& rule, std::size_t groups) {
  if (rule.distinct || rule.head.size() < groups) return std::nullopt;
  const auto is_shown = [&](std::size_t column) {
    return rule.extensions.empty() || std::ranges::count(rule.shown, column) > 0;
  };
  for (std::size_t column = 0; column < groups && !rule.extensions.empty(); ++column)
    if (rule.shown[column] != column) return std::nullopt;

  std::vector<Spoke> spokes;
  const auto add = [&](std::optional<Spoke> spoke) {
    if (!spoke) return false;
    spokes.push_back(*std::move(spoke));
    return true;
  };
  for (std::size_t column = groups; column < rule.head.size(); ++column) {
    const Variable counted = rule.head[column];
    if (!is_shown(column) || std::ranges::count(rule.head, counted) > 1 ||
        !add(spoke_of_atom(rule, counted, groups)))
      return std::nullopt;
  }
  for (const Extension& extension : rule.extensions)
    if (!add(spoke_of_extension(rule, extension, groups))) return std::nullopt;
  return spokes;
}

std::unique_ptr<Cursor> rows_of(const std::vector<RulePlanPtr>& rules, std::size_t width,
                                Planner& planner) {
  return match(rules, width, {}, {}, planner.context().budget);
}

// For the sizes of rows. A derivation counts those of a non-terminal without listing them.
RelationPtr counted(const Path& path, Planner& planner) {
  if (!is_non_terminal(path)) return planner.rows(path, {});
  return make_derivation({path, planner.analyse(path).figures.pairs, &planner.context()},
                         build_network(path, {}, planner));
}

// With `counts`, each source comes once with the number of its targets, unless listing the pairs
// from their other end is far cheaper.
std::unique_ptr<Cursor> pairs_of(const Path& path, bool counts, Planner& planner) {
  constexpr double kGroupingCost = 20;  // for a listed pair to find its group
  if (is_non_terminal(path))
    return counts ? count_targets(counted(path, planner))
                  : derive(build_network(path, {}, planner), {});
  Oriented plan = planner.either_way(path, {}, {}, counts ? kGroupingCost : 0);
  if (!counts || plan.inverted) return scan(std::move(plan), {}, std::nullopt);
  return count_targets(is<Call>(path) ? planner.shared(path) : std::move(plan.relation));
}

AggregateInput plan_input(const Aggregate& aggregate, std::size_t groups, Planner& planner) {
  if (aggregate.rows == nullptr) return {aggregate.function};
  const Definition& head = *aggregate.rows;
  AggregateInput input{.function = aggregate.function, .arguments = head.width - groups};
  if (head.rules.empty()) {
    input.rows = rows_of({}, head.width, planner);
    return input;
  }
  const Rule& rule = head.rules[0];
  const bool counts_groups = aggregate.function == Function::count && groups > 0;
  if (const Path path = as_path(rule)) {
    input.rows = pairs_of(normalise(path, Evidence::none), counts_groups, planner);
  } else if (const auto spokes = counts_groups ? spokes_of(rule, groups) : std::nullopt) {
    Rule of_groups = rule;
    of_groups.head.resize(groups);
    of_groups.extensions.clear();
    input.rows = rows_of({plan_rule(contract(of_groups), kInfinite, planner)}, groups, planner);
    for (const auto& [column, spoke] : *spokes)
      input.factors.push_back({column, counted(normalise(spoke, Evidence::none), planner)});
  } else {
    input.has_missing = !rule.extensions.empty();
    input.rows = rows_of({plan_rule(rule, kInfinite, planner)}, head.width, planner);
  }
  return input;
}

}  // namespace

std::unique_ptr<Cursor> plan_aggregates(Planner& planner) {
  Program& program = planner.program();
  const auto groups = std::ranges::count(program.aggregates, nullptr, &Aggregate::rows);
  std::vector<AggregateInput> columns;
  columns.reserve(program.aggregates.size());
  for (const Aggregate& each : program.aggregates)
    columns.push_back(plan_input(each, static_cast<std::size_t>(groups), planner));
  return aggregate(std::move(columns), *program.values, planner.context());
}

}  // namespace waymark::query
