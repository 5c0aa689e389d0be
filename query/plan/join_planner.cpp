#include "query/plan/join_planner.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "query/rewrite/normalise.h"
#include "query/support/disjoint_sets.h"

namespace waymark::query {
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
void find_retreats(JoinPlan& plan, bool has_checks) {
  std::vector<std::uint32_t> tops(plan.levels.size());
  std::iota(tops.begin(), tops.end(), 0);
  for (auto level = static_cast<std::uint32_t>(tops.size()); level-- > 0;) {
    if (plan.distinct || has_checks) {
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

// Whether it leads from some terms to the few choices for another, as an atom does. Any other
// constraint, such as `x != y`, has to look at each choice, and so is no way to reach a variable.
bool names_choices(const Constraint& constraint) {
  return constraint.kind == Constraint::Kind::edge ||
         (constraint.kind == Constraint::Kind::member && !constraint.negated);
}

class JoinPlanner {
 public:
  JoinPlanner(const Rule& rule, std::vector<double> sizes, Planner& planner)
      : rule_(rule), planner_(planner), context_(planner.context()), incidence_(rule.incidence()) {
    const std::vector<bool> is_free = rule.free_terms();
    for (Variable variable = 0; variable < is_free.size(); ++variable)
      states_.push_back({is_free[variable] ? Role::free : Role::checked, sizes[variable]});
    const auto joined =
        std::ranges::count_if(incidence_, [](const auto& atoms) { return !atoms.empty(); });
    const bool cyclic = std::ssize(rule.atoms) >= joined;
    guards_ = cyclic && rule.atoms.size() <= kMaxGuardedAtoms;
    find_neighbours();
    spread_sizes();
    for (const Atom& atom : rule.atoms) {
      const Figures& figures = planner.analyse(atom.path).figures;
      states_[atom.source].size = std::min(states_[atom.source].size, figures.sources);
      states_[atom.target].size = std::min(states_[atom.target].size, figures.targets);
      if (const Arc* arc = as<Arc>(atom.path); arc != nullptr && cyclic) {
        note_rows(states_[atom.source], *arc);
        note_rows(states_[atom.target], arc->reversed());
      }
    }
  }

  std::vector<JoinPlan> plan() {
    std::vector<Rank> ranks;
    for (Variable variable = 0; variable < states_.size(); ++variable)
      if (is_joined(variable) && states_[variable].edges.empty()) ranks.push_back(rank(variable));
    std::ranges::sort(ranks);
    DisjointSets parts(states_.size(), context_.budget);
    join_parts(parts);
    // Where only a constraint holds the atoms of a part together, it has several roots.
    std::map<std::uint32_t, std::size_t> positions;
    std::vector<std::vector<Variable>> roots;
    for (const Rank& best : ranks) {
      const Variable root = std::get<Variable>(best);
      if (states_[root].explored) continue;
      explore(root);
      const auto [position, is_new] = positions.try_emplace(parts.find(root), roots.size());
      if (is_new) roots.emplace_back();
      roots[position->second].push_back(root);
    }
    std::vector<JoinPlan> plans;
    plans.reserve(roots.size());
    for (const std::vector<Variable>& of_part : roots) plans.push_back(plan_from(of_part));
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
    std::vector<Variable> neighbours{};  // by atoms, and by constraints that name choices
    // Of a label variable: its constraints. It is bound right after the two ends of one of them.
    std::vector<const Constraint*> edges{};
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

  void find_neighbours() {
    for (const Atom& atom : rule_.atoms)
      for (const Variable end : {atom.source, atom.target})
        states_[end].neighbours.push_back(atom.other(end));
    std::vector<bool> is_end(states_.size());
    for (const Constraint& constraint : rule_.constraints)
      if (constraint.kind == Constraint::Kind::edge)
        is_end[constraint.terms[0]] = is_end[constraint.terms[1]] = true;
    for (const Constraint& constraint : rule_.constraints) {
      const bool has_label =
          constraint.kind == Constraint::Kind::edge && !is_end[constraint.terms[2]];
      if (has_label) states_[constraint.terms[2]].edges.push_back(&constraint);
      // A label tells too little about the ends of its edges to lead to them.
      for (const Variable term :
           std::span(constraint.terms).first(has_label ? 2 : constraint.terms.size()))
        for (const Variable other : constraint.terms)
          if (other == term || names_choices(constraint)) states_[term].neighbours.push_back(other);
    }
  }

  // The variables that one join has to bind together.
  void join_parts(DisjointSets& parts) const {
    for (const Atom& atom : rule_.atoms) parts.unite(atom.source, atom.target);
    for (const Constraint& constraint : rule_.constraints)
      for (const Variable term : constraint.terms) parts.unite(term, constraint.terms[0]);
    std::optional<Variable> first;
    for (Variable variable = 0; variable < states_.size() && rule_.distinct; ++variable) {
      if (rule_.terms[variable].is_constant) continue;
      if (!first) first = variable;
      parts.unite(*first, variable);
    }
  }

  // As calibration will: a variable with few candidates leaves few to its neighbours.
  void spread_sizes() {
    std::set<std::pair<double, Variable>> open;
    for (Variable variable = 0; variable < states_.size(); ++variable)
      if (states_[variable].size < kInfinite) open.emplace(states_[variable].size, variable);
    std::vector<bool> settled(states_.size());
    while (!open.empty()) {
      const auto [size, near] = open.extract(open.begin()).value();
      if (settled[near]) continue;
      settled[near] = true;
      for (const std::uint32_t number : incidence_[near]) {
        const Variable far = rule_.atoms[number].other(near);
        if (settled[far]) continue;
        const double reached =
            planner_.analyser().reach(rule_.atoms[number].from(near), size).targets;
        open.emplace(states_[far].size = std::min(states_[far].size, reached), far);
      }
    }
  }

  // The others only need a candidate.
  bool is_joined(Variable variable) const {
    return !states_[variable].neighbours.empty() || states_[variable].role == Role::free ||
           (rule_.distinct && !rule_.terms[variable].is_constant);
  }

  // Of two neighbours. A label variable is reached only from the ends of its edges.
  bool leads_to(Variable near, Variable far) const {
    const std::vector<const Constraint*>& edges = states_[far].edges;
    return edges.empty() || std::ranges::any_of(edges, [&](const Constraint* edge) {
             return edge->terms[0] == near || edge->terms[1] == near;
           });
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
      for (const Variable far : states_[visits[next].variable].neighbours) {
        if (!leads_to(visits[next].variable, far) || std::exchange(states_[far].explored, true))
          continue;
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
    plan.distinct = rule_.distinct;
    std::set<Rank> frontier;
    for (const Variable root : roots) frontier.insert(rank(root));
    while (!frontier.empty())
      place(std::get<Variable>(frontier.extract(frontier.begin()).value()), frontier, plan);
    add_checks(plan);
    add_links(plan);
    find_retreats(plan, !rule_.constraints.empty());
    return plan;
  }

  std::uint32_t level_of(Variable variable) const { return states_[variable].level; }
  bool is_placed(Variable variable) const { return states_[variable].level != kUnplaced; }

  void place(Variable variable, std::set<Rank>& frontier, JoinPlan& plan) {
    const Term& term = rule_.terms[variable];
    states_[variable].level = static_cast<std::uint32_t>(plan.levels.size());
    plan.levels.push_back(
        {.variable = variable,
         .free = states_[variable].role == Role::free,
         .is_distinct = rule_.distinct && !term.is_constant && !term.may_be_label});
    const auto has_both_ends = [&](const Constraint* edge) {
      return is_placed(edge->terms[0]) && is_placed(edge->terms[1]);
    };
    for (const Variable far : states_[variable].neighbours) {
      if (is_placed(far)) continue;
      if (states_[far].edges.empty()) {
        frontier.erase(rank(far));
        ++states_[far].placed_neighbours;
        frontier.insert(rank(far));
      } else if (std::ranges::any_of(states_[far].edges, has_both_ends)) {
        place(far, frontier, plan);
      }
    }
  }

  // A member narrows each of its levels but the first, and any other constraint its last. Those
  // that name the few choices that pass go before those that look at each.
  void add_checks(JoinPlan& plan) const {
    for (const bool naming : {true, false}) {
      for (std::uint32_t number = 0; number < rule_.constraints.size(); ++number) {
        const Constraint& constraint = rule_.constraints[number];
        std::set<std::uint32_t> levels;
        for (const Variable term : constraint.terms)
          if (level_of(term) < plan.levels.size() && plan.levels[level_of(term)].variable == term)
            levels.insert(level_of(term));
        const bool is_member = constraint.kind == Constraint::Kind::member && !constraint.negated;
        if (names_choices(constraint) != naming) continue;
        for (const std::uint32_t level : levels) {
          const bool is_last = level == *levels.rbegin();
          if (is_member ? level != *levels.begin() : is_last)
            plan.levels[level].checks.push_back(number);
          plan.levels[level].is_checked_later |= !is_last;
        }
      }
    }
  }

  void add_links(JoinPlan& plan) {
    for (std::uint32_t from = 0; from < plan.levels.size(); ++from) {
      const Variable near = plan.levels[from].variable;
      for (const std::uint32_t atom : incidence_[near]) {
        const std::uint32_t to = states_[rule_.atoms[atom].other(near)].level;
        if (to < from) continue;
        plan.levels[from].outgoing.push_back(static_cast<std::uint32_t>(plan.links.size()));
        plan.levels[to].incoming.push_back(static_cast<std::uint32_t>(plan.links.size()));
        const Variable far = plan.levels[to].variable;
        const Path path = guarded(rule_.atoms[atom].from(near), near, far);
        plan.links.push_back(
            {from, to, connect(path, states_[near].size, states_[far].size, true, planner_)});
      }
    }
    for (JoinPlan::Level& level : plan.levels)
      std::ranges::stable_sort(level.incoming, {},
                               [&](std::uint32_t link) { return plan.links[link].atom.pairs; });
  }

  // Calibration cannot shrink a closure within a large strongly connected component. Intersected
  // with a small detour round its cycle, which every match satisfies, it is probed and not listed.
  Path guarded(const Path& path, Variable near, Variable far) {
    if (!guards_ || is<Arc>(path)) return path;
    std::vector<Variable> route{near};
    Path best;
    double fewest = static_cast<double>(context_.graph.edge_count()) * kGuardRatio;
    for_each_detour(route, identity(), far, [&](const Path& detour) {
      const double pairs = planner_.analyse(detour).figures.pairs;
      // Strong components pay however small the closure is estimated to be.
      if (pairs < fewest && (pairs * kGuardRatio < planner_.analyse(path).figures.pairs ||
                             (!is_local(path) && planner_.analyse(meet({detour, path})).cycle)))
        std::tie(best, fewest) = std::pair(detour, pairs);
    });
    return best ? meet({best, path}) : path;
  }

  template <class Visit>
  void for_each_detour(std::vector<Variable>& route, const Path& so_far, Variable end,
                       const Visit& visit) {
    const Variable near = route.back();
    for (const std::uint32_t number : incidence_[near]) {
      const Atom& atom = rule_.atoms[number];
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

  const Rule& rule_;
  Planner& planner_;
  Context& context_;
  std::vector<std::vector<std::uint32_t>> incidence_;
  bool guards_;
  std::vector<State> states_;
};

}  // namespace

std::vector<JoinPlan> plan_joins(const Rule& rule, std::vector<double> sizes, Planner& planner) {
  return JoinPlanner(rule, std::move(sizes), planner).plan();
}

Connection connect(const Path& path, double sources, double targets, bool is_listed,
                   Planner& planner) {
  const auto way = [&](const Path& directed, double from) {
    const Analysis& part = planner.analyse(directed);
    RelationPtr images = planner.images(directed, from);
    RelationPtr pairs = is_listed && !is<Meet, Difference, Call>(directed)
                            ? planner.rows(directed, {from})
                            : images;
    const double share = part.figures.share(from);
    return Connection::Way{std::move(images), std::move(pairs), part.figures.sources,
                           part.figures.rows_cost(from) / std::max(share, 1e-12) / kTickCost,
                           part.image_cost / kTickCost};
  };
  return {path, planner.analyse(path).figures.pairs, way(path, sources),
          way(planner.analyser().inverse(path), targets),
          planner.shared(normalise(test(path), Evidence::none))};
}

}  // namespace waymark::query
