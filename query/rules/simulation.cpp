#include "query/rules/simulation.h"

#include <algorithm>
#include <utility>

#include "query/rules/calibration.h"
#include "query/rules/explain.h"
#include "query/rules/row_buffer.h"
#include "query/rules/support.h"

namespace waymark::query::rules {
namespace {

constexpr int kSemijoinRounds = 3;

class Simulation final : public Cursor {
 public:
  Simulation(Pattern pattern, bool dual, Context& context)
      : pattern_(std::move(pattern)),
        dual_(dual),
        context_(context),
        demands_(pattern_.atoms),
        rows_(2, context.budget) {
    if (!dual) return;
    for (const Atom& atom : pattern_.atoms)
      demands_.push_back({atom.target, atom.source, inverse(atom.path)});
  }

  RowBlock next() override {
    if (!std::exchange(started_, true) && !refine()) shown_ = pattern_.head.size();
    context_.budget.check();
    for (; rest_.empty() && shown_ < pattern_.head.size(); ++shown_)
      rest_ = candidates_[pattern_.head[shown_]]->members();
    const std::size_t size = std::min(rest_.size(), rows_.room());
    std::fill_n(rows_.end(0), size, static_cast<VertexId>(shown_ - 1));
    std::copy_n(rest_.begin(), size, rows_.end(1));
    rest_ = rest_.subspan(size);
    rows_.added(size);
    return rows_.take();
  }

  PlanNode explain() override {
    PlanNode plan{"rule " + pattern_.name + ": largest " + (dual_ ? "dual " : "") + "simulation"};
    for (const Atom& demand : demands_)
      plan.children.push_back(explain_path("keep " + pattern_.nodes[demand.source].name + " with " +
                                               pattern_.describe(demand, context_.graph),
                                           demand.path, context_));
    return plan;
  }

 private:
  // False if a node is left without a vertex.
  bool refine() {
    if (pattern_.impossible) return false;
    for (const Node& node : pattern_.nodes) candidates_.push_back(initial_domain(node, context_));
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
    std::ranges::reverse(demands_);
    for (const Atom& demand : demands_) {
      Domain& sources = candidates_[demand.source];
      const std::uint64_t before = sources ? sources->size() : context_.graph.vertex_count();
      const Domain copy = demand.source == demand.target ? sources : std::nullopt;
      semijoin(sources, demand.path, set_of(copy ? copy : candidates_[demand.target]), context_);
      changed |= sources->size() != before;
    }
    return changed;
  }

  void refine_by_counting() {
    std::vector<Support> supports;
    std::vector<std::vector<std::size_t>> arriving(candidates_.size());
    for (const Atom& demand : demands_) {
      arriving[demand.target].push_back(supports.size());
      supports.emplace_back(demand.path, *candidates_[demand.source], *candidates_[demand.target],
                            context_);
    }

    std::vector<VertexSet> dropped(candidates_.size(),
                                   VertexSet(context_.graph.vertex_bound(), context_.budget));
    Vector<std::pair<Variable, VertexId>> pending(context_.budget);
    const auto drop_unsupported = [&](std::size_t demand) {
      const Variable source = demands_[demand].source;
      while (const std::optional<VertexId> vertex = supports[demand].next_unsupported())
        if (dropped[source].insert(*vertex)) pending.emplace_back(source, *vertex);
    };
    for (std::size_t demand = 0; demand < supports.size(); ++demand) drop_unsupported(demand);
    while (!pending.empty()) {
      const auto [variable, vertex] = pending.back();
      pending.pop_back();
      for (const std::size_t demand : arriving[variable]) {
        supports[demand].remove_target(vertex);
        drop_unsupported(demand);
      }
    }
    for (Variable variable = 0; variable < candidates_.size(); ++variable)
      candidates_[variable]->keep_if(
          [&](VertexId vertex) { return !dropped[variable].contains(vertex); });
  }

  Pattern pattern_;
  bool dual_;
  Context& context_;
  std::vector<Atom> demands_;  // each on the vertices of its source
  Candidates candidates_;
  bool started_ = false;
  std::size_t shown_ = 0;  // how many variables of the head have been begun
  Vertices rest_;
  RowBuffer rows_;
};

}  // namespace

std::unique_ptr<Cursor> simulate(Pattern pattern, bool dual, Context& context) {
  return std::make_unique<Simulation>(std::move(pattern), dual, context);
}

}  // namespace waymark::query::rules
