#include "query/plan/rule_planner.h"

#include <algorithm>
#include <utility>

#include "query/operators/joins/simulation.h"
#include "query/plan/first_steps.h"
#include "query/plan/join_planner.h"

namespace waymark::query {
namespace {

// Also lowers `sizes` to about what the filters leave of each variable.
std::vector<Filter> plan_filters(const Rule& rule, std::vector<double>& sizes, Planner& planner) {
  std::vector<Filter> filters;
  for (Variable variable = 0; variable < rule.terms.size(); ++variable) {
    const std::vector<Path>& written = rule.terms[variable].filters;
    const auto pinned = std::ranges::find_if(
        written, [](const Path& filter) { return sole_vertex(filter).has_value(); });
    for (Path filter : written) {
      // From one vertex to another, the search can come from both.
      if (pinned != written.end() && is<Test>(filter) &&
          sole_vertex(steps_of(parts_of(filter)[0]).back()))
        filter = test(concat({*pinned, parts_of(filter)[0]}));
      sizes[variable] = std::min(sizes[variable], planner.analyse(filter).figures.pairs);
      filters.push_back({variable, planner.shared(filter)});
    }
  }
  // A sieve is asked only about the vertices that have the first edge of one of their atoms.
  for (const Atom& atom : rule.atoms) {
    for (const Variable end : {atom.source, atom.target}) {
      const std::vector<Path>& written = rule.terms[end].filters;
      if (written.empty() || !std::ranges::all_of(written, is_sieve)) continue;
      const Path guard = test(first_steps(atom.from(end)));
      if (!is<Identity>(guard)) filters.push_back({end, planner.shared(guard)});
    }
  }
  std::ranges::stable_sort(filters, {}, [&](const Filter& filter) {
    const Path& path = filter.test->spec().path;
    return std::pair(is_sieve(path), planner.analyse(path).figures.forward);
  });
  return filters;
}

void add_readers(Check& check, Planner& planner) {
  const Constraint& constraint = check.constraint;
  if (constraint.head != nullptr) check.tuples = planner.tuples(*constraint.head);
  if (constraint.kind == Constraint::Kind::pair)
    check.relations = {planner.shared(
        check.levels[0] < check.levels[1] ? constraint.path : inverse(constraint.path))};
  if (constraint.kind != Constraint::Kind::edge) return;
  const std::vector<Path>& labels = is<Arc>(constraint.path)
                                        ? std::vector{constraint.path}
                                        : planner.analyse(constraint.path).pieces;
  for (const Path& label : labels) check.relations.push_back(planner.shared(label));
  if (labels.empty()) check.labels = planner.label_set(constraint.path);
}

}  // namespace

RulePlanPtr plan_rule(const Rule& rule, double first_column, Planner& planner) {
  std::vector<double> sizes(rule.terms.size(), kInfinite);
  if (!rule.head.empty()) sizes[rule.head[0]] = first_column;
  RulePlan plan{rule, &planner.context(), &planner.program(), plan_filters(rule, sizes, planner)};
  plan.joins = plan_joins(rule, std::move(sizes), planner);
  std::vector<std::uint32_t> level_of(rule.terms.size());
  for (const JoinPlan& join : plan.joins)
    for (std::uint32_t level = 0; level < join.levels.size(); ++level)
      level_of[join.levels[level].variable] = level;
  for (const Constraint& constraint : rule.constraints) {
    Check& check = plan.checks.emplace_back(Check{constraint});
    for (const Variable term : constraint.terms) check.levels.push_back(level_of[term]);
    add_readers(check, planner);
  }
  for (const Extension& extension : rule.extensions)
    plan.extensions.push_back(planner.tuples(*extension.rows));
  return std::make_shared<const RulePlan>(std::move(plan));
}

std::vector<RulePlanPtr> plan_head(const Call& use, double sources, Planner& planner) {
  std::vector<RulePlanPtr> plans;
  for (Rule rule : use.definition->rules) {
    if (use.inverse) std::ranges::reverse(rule.head);
    plans.push_back(plan_rule(rule, sources, planner));
  }
  return plans;
}

std::unique_ptr<Cursor> plan_simulation(const Rule& rule, bool dual, Planner& planner) {
  Context& context = planner.context();
  std::vector<double> sizes(rule.terms.size(), kInfinite);
  RulePlan plan{rule, &context, &planner.program(), plan_filters(rule, sizes, planner)};
  // A repetition that stays a letter has its pairs listed, so it is written out as far as fits.
  constexpr std::uint64_t kBytesForNode = 256;
  const std::uint64_t unroll_limit = std::clamp<std::uint64_t>(
      context.budget.memory_left() / kBytesForNode / (context.graph.vertex_count() + 1) /
          rule.atoms.size(),
      kShortRepetition,
      std::max<std::uint64_t>(kShortRepetition, context.graph.vertex_count() / 4));
  std::vector<Requirement> requirements;
  const auto require = [&](const Atom& atom, Variable near) {
    const Path path = atom.from(near);
    requirements.push_back({near, atom.other(near),
                            connect(path, sizes[near], sizes[atom.other(near)], false, planner),
                            planner.plain_machine(path, static_cast<std::uint32_t>(unroll_limit))});
  };
  for (const Atom& atom : rule.atoms) require(atom, atom.source);
  for (const Atom& atom : rule.atoms)
    if (dual) require({atom.target, atom.source, inverse(atom.path)}, atom.target);
  std::vector<VertexId> variables;
  variables.reserve(rule.head.size());
  for (const Variable variable : rule.head)
    variables.push_back(planner.program().values->add(rule.terms[variable].name));
  return simulate(std::move(plan), std::move(requirements), std::move(variables), dual);
}

}  // namespace waymark::query
