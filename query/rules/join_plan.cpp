#include "query/rules/join_plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "query/paths/evaluate.h"

namespace waymark::query::rules {
namespace {

constexpr std::uint32_t kUnplaced = std::numeric_limits<std::uint32_t>::max();

// A detour guards an atom that has this many times its pairs, unless it has itself this many times
// the edges of the graph: the estimate of a closure is too rough to justify listing more.
constexpr double kGuardRatio = 8;
// Detours are sought only in rules of at most this many atoms, and have at most so many themselves.
constexpr std::size_t kMaxGuardedAtoms = 32;
constexpr std::size_t kMaxDetourAtoms = 3;

// Levels that do not depend on one another are skipped on the way back: `retreat` is the parent in
// the elimination tree (Liu, "The role of elimination trees in sparse factorization").
void find_retreats(JoinPlan& plan) {
  std::vector<std::uint32_t> tops(plan.levels.size());
  std::iota(tops.begin(), tops.end(), 0);
  for (auto level = static_cast<std::uint32_t>(tops.size()); level-- > 0;) {
    if (plan.distinct) {
      plan.levels[level].retreat = level > 0 ? level - 1 : 0;
      continue;
    }
    for (const std::uint32_t link : plan.levels[level].outgoing) {
      for (std::uint32_t below = plan.links[link].to; below != level;) {
        const std::uint32_t above = std::exchange(tops[below], level);
        if (above == below) plan.levels[below].retreat = level;
        below = above == below ? level : above;
      }
    }
  }
}

class Planner {
 public:
  Planner(const Contraction& contraction, Context& context)
      : pattern_(contraction.pattern),
        context_(context),
        incidence_(pattern_.incidence()),
        guards_(contraction.cyclic && pattern_.atoms.size() <= kMaxGuardedAtoms) {
    const std::vector<bool> is_free = pattern_.free_nodes();
    const auto vertices = static_cast<double>(context.graph.vertex_count());
    for (Variable variable = 0; variable < is_free.size(); ++variable)
      states_.push_back({is_free[variable] ? Role::free : Role::checked,
                         pattern_.nodes[variable].pinned ? 1 : vertices});
    for (const Atom& atom : pattern_.atoms) {
      context.budget.check();
      const paths::Estimate estimate = paths::estimate(atom.path, context);
      pairs_.push_back(estimate.pairs);
      // The evaluator of a lone path picks its own direction.
      if (pattern_.atoms.size() == 1) break;
      states_[atom.source].size = std::min(states_[atom.source].size, estimate.sources);
      states_[atom.target].size = std::min(states_[atom.target].size, estimate.targets);
      if (const Arc* arc = as<Arc>(atom.path); arc != nullptr && contraction.cyclic) {
        note_rows(states_[atom.source], *arc);
        note_rows(states_[atom.target], arc->reversed());
      }
    }
  }

  std::vector<JoinPlan> plan() {
    std::vector<Rank> ranks;
    for (Variable variable = 0; variable < states_.size(); ++variable)
      if (is_joined(variable)) ranks.push_back(rank(variable));
    std::ranges::sort(ranks);
    std::vector<Variable> roots;
    for (const Rank& best : ranks) {
      const Variable root = std::get<Variable>(best);
      if (states_[root].explored) continue;
      explore(root);
      roots.push_back(root);
    }
    std::vector<JoinPlan> plans;
    const std::size_t together = pattern_.distinct ? roots.size() : 1;
    for (std::size_t first = 0; first < roots.size(); first += together)
      plans.push_back(plan_from(std::span(roots).subspan(first, together)));
    return plans;
  }

 private:
  // Free variables go first, as they repeat no row; then those on the way to one. The rest are only
  // checked to exist, once a row is complete.
  enum class Role : std::uint8_t { free, connecting, checked };
  struct State {
    Role role;
    double size;  // estimated candidates
    bool explored = false;
    int placed_neighbours = 0;
    std::uint32_t level = kUnplaced;
    double longest_rows = 1;  // as an edge of one of its atoms sees them
  };
  // The least goes first: by role, then the most constrained, with leaves last.
  using Rank = std::tuple<Role, int, std::ptrdiff_t, double, Variable>;

  Rank rank(Variable variable) const {
    const State& state = states_[variable];
    return {state.role, -state.placed_neighbours, -std::ssize(incidence_[variable]),
            state.size * std::sqrt(state.longest_rows), variable};
  }

  // A cycle is closed by intersecting rows of the variables that came first, so hubs go late.
  void note_rows(State& state, Arc arc) const {
    const storage::ArcStats stats = context_.graph.stats(arc);
    if (stats.edges == 0) return;
    state.longest_rows = std::max(state.longest_rows, static_cast<double>(stats.squared_degrees) /
                                                          static_cast<double>(stats.edges));
  }

  bool is_joined(Variable variable) const {
    const Node& node = pattern_.nodes[variable];
    if (node.constant) return false;
    return pattern_.distinct || !incidence_[variable].empty() ||
           (states_[variable].role == Role::free && !node.pinned);
  }

  // Visits the part that holds `root`, and finds the bound variables on the way to its free ones:
  // few of them, by going on from a free variable whenever there is one.
  void explore(Variable root) {
    struct Visit {
      Variable variable;
      std::size_t parent;
    };
    std::vector<Visit> visits{{root, 0}};
    std::set<std::pair<Role, std::size_t>> open{{Role::free, 0}};
    states_[root].explored = true;
    while (!open.empty()) {
      const std::size_t next = open.extract(open.begin()).value().second;
      for (const std::uint32_t atom : incidence_[visits[next].variable]) {
        const Variable far = pattern_.atoms[atom].other(visits[next].variable);
        if (std::exchange(states_[far].explored, true)) continue;
        open.emplace(states_[far].role, visits.size());
        visits.push_back({far, next});
      }
    }
    for (std::size_t visit = visits.size() - 1; visit > 0; --visit) {
      Role& parent = states_[visits[visits[visit].parent].variable].role;
      if (states_[visits[visit].variable].role != Role::checked)
        parent = std::min(parent, Role::connecting);
    }
  }

  JoinPlan plan_from(std::span<const Variable> roots) {
    JoinPlan plan;
    plan.distinct = pattern_.distinct;
    std::set<Rank> frontier;
    for (const Variable root : roots) frontier.insert(rank(root));
    while (!frontier.empty()) {
      const auto variable = std::get<Variable>(frontier.extract(frontier.begin()).value());
      states_[variable].level = static_cast<std::uint32_t>(plan.levels.size());
      plan.levels.push_back({variable, states_[variable].role == Role::free});
      for (const std::uint32_t atom : incidence_[variable]) {
        const Variable far = pattern_.atoms[atom].other(variable);
        if (states_[far].level != kUnplaced) continue;
        frontier.erase(rank(far));
        ++states_[far].placed_neighbours;
        frontier.insert(rank(far));
      }
    }
    add_links(plan);
    find_retreats(plan);
    return plan;
  }

  void add_links(JoinPlan& plan) {
    for (std::uint32_t from = 0; from < plan.levels.size(); ++from) {
      const Variable near = plan.levels[from].variable;
      for (const std::uint32_t atom : incidence_[near]) {
        const std::uint32_t to = states_[pattern_.atoms[atom].other(near)].level;
        if (to < from) continue;
        plan.levels[from].outgoing.push_back(static_cast<std::uint32_t>(plan.links.size()));
        plan.levels[to].incoming.push_back(static_cast<std::uint32_t>(plan.links.size()));
        plan.links.push_back({from, to, pattern_.atoms[atom].from(near), pairs_[atom]});
        if (guards_) guard(plan.links.back(), near, plan.levels[to].variable);
      }
    }
    for (JoinPlan::Level& level : plan.levels)
      std::ranges::stable_sort(level.incoming, {},
                               [&](std::uint32_t link) { return plan.links[link].pairs; });
  }

  // Calibration cannot shrink a closure within a large strongly connected component. Intersected
  // with a small detour round its cycle, which every match satisfies, it is probed and not listed.
  void guard(JoinPlan::Link& link, Variable near, Variable far) {
    if (as<Arc>(link.path) != nullptr) return;
    std::vector<Variable> route{near};
    Path best;
    const auto edges = static_cast<double>(context_.graph.edge_count());
    double fewest = std::min(link.pairs / kGuardRatio, edges * kGuardRatio);
    for_each_detour(route, identity(), far, [&](const Path& detour) {
      const double pairs = paths::estimate(detour, context_).pairs;
      if (pairs < fewest) std::tie(best, fewest) = std::pair(detour, pairs);
    });
    if (best) link = {link.from, link.to, meet({best, link.path}), fewest};
  }

  template <class Visit>
  void for_each_detour(std::vector<Variable>& route, const Path& so_far, Variable end,
                       const Visit& visit) {
    const Variable near = route.back();
    for (const std::uint32_t number : incidence_[near]) {
      const Atom& atom = pattern_.atoms[number];
      const Variable far = atom.other(near);
      if (!is_local(atom.path) || std::ranges::find(route, far) != route.end()) continue;
      const Path longer = concat({so_far, atom.from(near)});
      if (far == end && route.size() > 1) visit(longer);
      if (far == end || route.size() == kMaxDetourAtoms) continue;
      route.push_back(far);
      for_each_detour(route, longer, end, visit);
      route.pop_back();
    }
  }

  const Pattern& pattern_;
  Context& context_;
  std::vector<std::vector<std::uint32_t>> incidence_;
  bool guards_;
  std::vector<State> states_;
  std::vector<double> pairs_;  // by atom
};

}  // namespace

std::vector<Variable> JoinPlan::columns() const {
  std::vector<Variable> variables;
  for (const Level& level : levels)
    if (level.free) variables.push_back(level.variable);
  return variables;
}

std::vector<JoinPlan> plan_joins(const Contraction& contraction, Context& context) {
  return Planner(contraction, context).plan();
}

}  // namespace waymark::query::rules
