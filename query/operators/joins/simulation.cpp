#include "query/operators/joins/simulation.h"

#include <algorithm>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/joins/match.h"
#include "query/operators/joins/survivors.h"
#include "query/operators/row_buffer.h"

namespace waymark::query {
namespace {

constexpr int kSemijoinRounds = 3;

class Simulation final : public Cursor {
 public:
  Simulation(RulePlan plan, std::vector<Requirement> requirements, std::vector<VertexId> variables,
             bool dual)
      : plan_(std::move(plan)),
        context_(*plan_.context),
        requirements_(std::move(requirements)),
        variables_(std::move(variables)),
        dual_(dual),
        candidates_(plan_.rule.terms.size()),
        rows_(2, context_.budget) {}

  RowBlock next() override {
    if (!std::exchange(started_, true) && !refine()) shown_ = plan_.rule.head.size();
    context_.budget.check();
    for (; rest_.empty() && shown_ < plan_.rule.head.size(); ++shown_)
      rest_ = candidates_[plan_.rule.head[shown_]]->members();
    const std::size_t size = std::min(rest_.size(), rows_in_block(2));
    rows_.make_room(size);
    if (size > 0) std::fill_n(rows_.end(0), size, variables_[shown_ - 1]);
    std::copy_n(rest_.begin(), size, rows_.end(1));
    rest_ = rest_.subspan(size);
    rows_.added(size);
    return rows_.take();
  }

  PlanNode explain() override {
    PlanNode plan{"rule " + plan_.rule.name + ": largest " + (dual_ ? "dual " : "") + "simulation"};
    for (const Requirement& each : requirements_) {
      const Atom atom{each.source, each.target, each.atom.path};
      plan.children.push_back(explain_atom("keep " + plan_.rule.terms[each.source].name + " with " +
                                               describe(atom, plan_.rule, context_.graph),
                                           each.atom));
    }
    return plan;
  }

 private:
  // False if a term is left without a vertex.
  bool refine() {
    if (!apply_filters(plan_, candidates_)) return false;
    bool changed = true;
    for (int round = 0; changed && round < kSemijoinRounds; ++round) changed = semijoin_round();
    for (Domain& domain : candidates_)
      if (!domain) domain = VertexSet::all(context_.graph, context_.budget);
    if (changed) refine_by_counting();
    return std::ranges::none_of(candidates_, [](const Domain& domain) { return domain->empty(); });
  }

  // Whether it dropped a vertex. Rounds go through the atoms in turn backward and forward.
  bool semijoin_round() {
    bool changed = false;
    std::ranges::reverse(requirements_);
    for (const Requirement& requirement : requirements_) {
      Domain& sources = candidates_[requirement.source];
      const std::uint64_t before = sources ? sources->size() : context_.graph.vertex_count();
      const Domain copy = requirement.source == requirement.target ? sources : std::nullopt;
      semijoin(sources, requirement.atom, or_null(copy ? copy : candidates_[requirement.target]));
      changed |= sources->size() != before;
    }
    return changed;
  }

  void refine_by_counting() {
    std::vector<Survivors> survivors;
    std::vector<std::vector<std::size_t>> arriving(candidates_.size());
    for (const Requirement& requirement : requirements_) {
      arriving[requirement.target].push_back(survivors.size());
      survivors.emplace_back(*requirement.machine, *candidates_[requirement.source],
                             *candidates_[requirement.target]);
    }

    std::vector<VertexSet> dropped(candidates_.size(),
                                   VertexSet(context_.graph.vertex_bound(), context_.budget));
    Vector<std::pair<Variable, VertexId>> pending(context_.budget);
    const auto drop_lost = [&](std::size_t requirement) {
      const Variable source = requirements_[requirement].source;
      while (const std::optional<VertexId> vertex = survivors[requirement].next_lost())
        if (dropped[source].insert(*vertex)) pending.emplace_back(source, *vertex);
    };
    for (std::size_t requirement = 0; requirement < survivors.size(); ++requirement)
      drop_lost(requirement);
    while (!pending.empty()) {
      const auto [variable, vertex] = pending.back();
      pending.pop_back();
      for (const std::size_t requirement : arriving[variable]) {
        survivors[requirement].remove_target(vertex);
        drop_lost(requirement);
      }
    }
    for (Variable variable = 0; variable < candidates_.size(); ++variable)
      candidates_[variable]->keep_if(
          [&](VertexId vertex) { return !dropped[variable].contains(vertex); });
  }

  RulePlan plan_;
  Context& context_;
  std::vector<Requirement> requirements_;
  std::vector<VertexId> variables_;
  bool dual_;
  Candidates candidates_;
  bool started_ = false;
  std::size_t shown_ = 0;  // how many variables of the head have been begun
  Vertices rest_;
  RowBuffer rows_;
};

}  // namespace

std::unique_ptr<Cursor> simulate(RulePlan plan, std::vector<Requirement> requirements,
                                 std::vector<VertexId> variables, bool dual) {
  return std::make_unique<Simulation>(std::move(plan), std::move(requirements),
                                      std::move(variables), dual);
}

}  // namespace waymark::query
