#include "query/rules/explain.h"

#include <string>
#include <utility>

#include "query/paths/evaluate.h"

namespace waymark::query::rules {
namespace {

std::string names(std::span<const Variable> variables, const Pattern& pattern) {
  std::string text;
  for (const Variable variable : variables)
    text += (text.empty() ? "" : ", ") + pattern.nodes[variable].name;
  return text;
}

std::string shape(const Contraction& contraction) {
  std::string text = contraction.cyclic ? "cyclic" : "acyclic";
  if (contraction.pattern.distinct) return text + ", with a different vertex for each variable";
  if (contraction.cyclic) return text;
  text += ", contraction width " + std::to_string(contraction.promoted.size());
  if (contraction.promoted.empty()) return text;
  return text + " (promotes " + names(contraction.promoted, contraction.pattern) + ')';
}

PlanNode explain_filter(const Filter& filter, const Pattern& pattern, Context& context) {
  const std::string& name = pattern.nodes[filter.variable].name;
  return explain_path(
      "semijoin: keep " + name + " with (" + name + ", " + describe(filter.path, context.graph) +
          ", " + (filter.partner ? pattern.nodes[*filter.partner].name : "any vertex") + ')',
      filter.path, context);
}

PlanNode explain_join(const JoinPlan& join, const Pattern& pattern, Context& context) {
  std::vector<Variable> order;
  std::vector<Variable> bound;
  for (const JoinPlan::Level& level : join.levels) {
    order.push_back(level.variable);
    if (!level.free) bound.push_back(level.variable);
  }
  if (join.links.empty() && order.size() == 1)
    return {"each candidate of " + names(order, pattern)};
  PlanNode plan{join.links.size() >= order.size() ? "worst-case optimal join" : "enumerate"};
  plan.text += " in the order " + names(order, pattern);
  if (!bound.empty()) plan.text += ", and project away " + names(bound, pattern);
  for (const JoinPlan::Link& link : join.links) {
    const Atom atom{order[link.from], order[link.to], link.path};
    plan.children.push_back(explain_path(
        "calibrate and list " + pattern.describe(atom, context.graph), link.path, context));
  }
  return plan;
}

}  // namespace

PlanNode explain_rule(const Contraction& contraction, std::span<const JoinPlan> joins,
                      Context& context) {
  const Pattern& pattern = contraction.pattern;
  if (pattern.impossible)
    return {
        "rule " + pattern.name + ": no rows, as the graph lacks a label or a vertex that it needs",
        0};
  PlanNode plan{"rule " + pattern.name + ": " + shape(contraction)};
  plan.children.push_back({"contracted: " + pattern.describe(context.graph)});
  for (const auto* filters : {&contraction.constant_filters, &contraction.filters})
    for (const Filter& filter : *filters)
      plan.children.push_back(explain_filter(filter, pattern, context));
  for (const JoinPlan& join : joins) plan.children.push_back(explain_join(join, pattern, context));
  return plan;
}

PlanNode explain_path(std::string text, const Path& path, Context& context) {
  PlanNode plan{std::move(text)};
  if (as<Arc>(path) == nullptr) plan.children.push_back(paths::open(path, {}, context)->explain());
  return plan;
}

}  // namespace waymark::query::rules
