#include "query/paths/planner/planner.h"

#include <algorithm>

#include "query/paths/operators/intersection.h"
#include "query/paths/operators/leaves.h"
#include "query/paths/operators/lookup.h"
#include "query/paths/operators/loops.h"
#include "query/paths/operators/power.h"
#include "query/paths/operators/stored.h"
#include "query/paths/regular/regular.h"

namespace waymark::query::paths {
namespace {

// Longer repetitions go to the power operator, whose time does not grow with the count.
constexpr std::uint32_t kUnrollLimit = 32;
// How many rows of an atom a search is taken to ask for, from each source.
constexpr double kRowsInSearch = 50;
constexpr double kRememberCost = 30;

const index::Reader* index_for(Context& context, double fewest_ends) {
  if (!context.index) return nullptr;
  const double least = std::max(2.0, static_cast<double>(context.graph.vertex_count()) / 1000);
  return context.index_use == IndexUse::always || fewest_ends >= least ? &*context.index : nullptr;
}

Demand within_search(Demand demand) { return {demand.rows * kRowsInSearch, false}; }

// The rows that an operator computes if it computes them beforehand.
double stored_rows(Demand demand) { return (demand.announced ? demand : Demand{}).rows; }

// The p of `p+ & id`.
const Path* cycle_body(std::span<const Path> conjuncts) {
  if (conjuncts.size() != 2) return nullptr;
  const std::size_t id = as<Identity>(conjuncts[0]) != nullptr ? 0 : 1;
  const Repeat* closure = as<Repeat>(conjuncts[1 - id]);
  const bool matches = as<Identity>(conjuncts[id]) != nullptr && closure != nullptr &&
                       closure->min == 1 && !closure->max;
  return matches ? &closure->body : nullptr;
}

}  // namespace

Planner::Planner(Context& context, double fewest_ends)
    : context_(context), analyse_(context, index_for(context, fewest_ends)) {}

Purpose Planner::purpose(const Analysis& part, double asked) const {
  return {part.path, part.figures.pairs * part.figures.share(asked), &context_};
}

bool Planner::insists_on_lookup(const Analysis& part) const {
  return context_.index_use == IndexUse::always && part.figures.lookup < kInfinite;
}

bool Planner::prefers_lookup(const Analysis& part, Demand demand) const {
  return insists_on_lookup(part) ||
         part.figures.lookup_cost(stored_rows(demand)) < part.figures.direct_cost(demand.rows);
}

std::unique_ptr<Cursor> Planner::lookup_cursor(const Path& path) {
  const Analysis& part = analyse_.with_lookup(path);
  if (!insists_on_lookup(part) &&
      part.figures.lookup >= std::min(part.figures.forward, part.figures.backward))
    return nullptr;
  return make_lookup_cursor(purpose(part, kInfinite), analyse_.take_selection(path));
}

Planner::Oriented Planner::either_way(const Path& path, Demand sources, Demand targets,
                                      double inversion_cost) {
  const Analysis& part = analyse_(path);
  const Figures& figures = part.figures;
  const double kept =
      figures.pairs * figures.share(sources.rows) * figures.mirrored().share(targets.rows);
  const double forward = figures.rows_cost(sources.rows);
  const double backward =
      figures.mirrored().rows_cost(targets.rows) + kept * inversion_cost + 2 * kOperatorCost;
  // Going forward from every vertex would read whole labels, however small they are.
  const bool only_target_bound = sources.rows == kInfinite && targets.rows <= 1;
  if (insists_on_lookup(part) || (forward <= backward && !only_target_bound))
    return {rows(path, sources), false};
  return {rows(analyse_.inverse(path), targets), true};
}

OperatorPtr Planner::rows(const Path& path, Demand demand) {
  const Analysis& part = analyse_(path);
  const Purpose own = purpose(part, demand.rows);
  if (prefers_lookup(part, demand))
    return make_lookup(purpose(part, stored_rows(demand)), analyse_.take_selection(path));
  if (as<Nothing>(path) != nullptr) return make_empty(own);
  if (as<Identity>(path) != nullptr) return make_identity(own);
  if (as<Arc>(path) != nullptr) return make_edges(own);
  if (as<Derived>(path) != nullptr) {
    return demand.announced || part.figures.share(demand.rows) == 1 ? make_derived(own)
                                                                    : make_derived_on_demand(own);
  }
  if (as<Meet>(path) != nullptr)
    return part.tests.empty() ? intersection(part, demand) : loops(part, demand);
  const Demand atoms = within_search(demand);
  if (const Repeat* form = as<Repeat>(path); form != nullptr && !unrolls(*form, kUnrollLimit)) {
    return make_power(own, operand(form->body, atoms));
  }
  const auto branches = [](const Path& piece) {
    const Repeat* form = as<Repeat>(piece);
    return as<Choice>(piece) != nullptr || (form != nullptr && unrolls(*form, kUnrollLimit));
  };
  if (as<Concat>(path) != nullptr && std::ranges::none_of(part.pieces, branches))
    return chain(part, demand);
  return make_regular(own, machine(automaton(path, atoms), atoms), demand.rows);
}

OperatorPtr Planner::sources(const Path& path, Demand demand) {
  const Analysis& part = analyse_(path);
  const Figures& figures = part.figures;
  const double search = Analyser::source_search_cost(figures) * figures.share(demand.rows);
  if (insists_on_lookup(part) || Analyser::source_lookup_cost(figures) < search) {
    return make_source_lookup(purpose(part, kInfinite), analyse_.take_selection(path));
  }
  return figures.backward + 2 * kTableCost * figures.pairs < search ? stored(path, demand, {})
                                                                    : rows(path, demand);
}

OperatorPtr Planner::stored(const Path& path, Demand sources, Demand targets) {
  const Analysis& part = analyse_(path);
  Purpose own = purpose(part, sources.rows);
  own.rows *= part.figures.mirrored().share(targets.rows);
  if (prefers_lookup(part, sources) &&
      part.figures.lookup_cost(sources.rows) < part.figures.mirrored().direct_cost(targets.rows)) {
    return make_lookup(std::move(own), analyse_.take_selection(path));
  }
  Oriented plan = either_way(path, sources, targets, kTableCost);
  if (!plan.inverted && dynamic_cast<TableOperator*>(plan.rows.get()) != nullptr)
    return std::move(plan.rows);
  return make_stored(std::move(own), std::move(plan.rows), plan.inverted);
}

// For a part whose rows are each read many times.
OperatorPtr Planner::operand(const Path& path, Demand demand) {
  const Analysis& part = analyse_(path);
  const Figures& figures = part.figures;
  if (figures.is_table || insists_on_lookup(part) || as<Derived>(path) != nullptr)
    return rows(path, demand);
  const double beforehand = stored_rows(demand);
  const double bytes = figures.pairs * figures.share(beforehand) * 16;
  const double on_demand = figures.direct_cost(demand.rows) +
                           std::min(demand.rows, figures.sources) * kRememberCost +
                           figures.pairs * figures.share(demand.rows) * kTableCost + kOperatorCost;
  const bool fits = bytes < static_cast<double>(context_.budget.memory_left()) / 2;
  if (fits && figures.table_cost(beforehand) <= on_demand) return stored(path, {beforehand}, {});
  return make_remembered(rows(path, {demand.rows, false}));
}

OperatorPtr Planner::intersection(const Analysis& part, Demand demand) {
  const Purpose own = purpose(part, demand.rows);
  if (const Path* body = cycle_body(parts_of(part.path)); body != nullptr && demand.rows > 4) {
    const Demand atoms = within_search({stored_rows(demand)});
    const Automaton once = automaton(*body, atoms);
    return once.nullable ? make_identity({identity(), own.rows, &context_})
                         : make_cycles(own, machine(looped(once), atoms));
  }

  const IntersectionPlan plan = plan_intersection(analyse_.conjuncts(part), demand.rows);
  const Figures& driver = analyse_(part.pieces[plan.driver]).figures;
  const Demand from_sources{std::min(demand.rows, driver.sources), demand.announced};
  const Demand from_targets{std::min(plan.candidates, driver.targets), false};
  std::vector<Probe> probes;
  bool narrow = false;
  for (const IntersectionPlan::Test& test : plan.tests) {
    const Analysis& conjunct = analyse_(part.pieces[test.conjunct]);
    const auto split = conjunct.pieces.begin() + static_cast<std::ptrdiff_t>(test.split);
    const Path left = test.split == 0 ? conjunct.path : concat({conjunct.pieces.begin(), split});
    narrow |= demand.announced && !analyse_(left).figures.is_table;
    probes.push_back(
        {rows(left, from_sources),
         test.split == 0
             ? nullptr
             : operand(analyse_.inverse(concat({split, conjunct.pieces.end()})), from_targets)});
  }
  return make_intersection(own, rows(part.pieces[plan.driver], demand), std::move(probes), narrow);
}

OperatorPtr Planner::loops(const Analysis& part, Demand demand) {
  std::vector<OperatorPtr> tests;
  tests.reserve(part.tests.size());
  for (const Path& test : part.tests) tests.push_back(sources(test, demand));
  return make_loops(purpose(part, demand.rows), std::move(tests));
}

OperatorPtr Planner::chain(const Analysis& part, Demand demand) {
  const Pieces pieces = all_of(part.sequence);
  Machine::Chain order{choose_pivot(pieces, demand.rows), std::vector<bool>(pieces.size())};
  std::vector<OperatorPtr> atoms(pieces.size());
  const std::size_t pivot = order.pivot;
  atoms[pivot] = pivot == 0 ? rows(part.pieces[0], demand) : operand(part.pieces[pivot], {});

  double wanted = pieces[pivot].figures.sources;
  for (std::size_t at = pivot; at-- > 0;) {
    const Figures back = pieces[at].figures.mirrored();
    atoms[at] = stored(part.pieces[at], {}, {wanted});
    wanted = std::min(back.targets, back.pairs * back.share(wanted));
  }

  double arriving = (pivot == 0 ? demand : Demand{}).rows;
  for (std::size_t at = pivot + 1; at < pieces.size(); ++at) {
    const Figures& before = pieces[at - 1].figures;
    const Figures& next = pieces[at].figures;
    arriving = std::min(before.targets, before.pairs * before.share(arriving));
    const bool narrowed = demand.announced && !next.is_table &&
                          (next.share(arriving) < 0.5 || as<Derived>(part.pieces[at]) != nullptr);
    order.narrowed[at] = narrowed;
    atoms[at] = operand(part.pieces[at],
                        narrowed || !demand.announced ? Demand{arriving, narrowed} : Demand{});
  }
  return make_regular(purpose(part, demand.rows),
                      Machine(chain_automaton(part.pieces), std::move(atoms), std::move(order)),
                      demand.rows);
}

Automaton Planner::automaton(const Path& path, Demand atoms) {
  return make_automaton(path, kUnrollLimit, [&](const Path& part) -> std::span<const Path> {
    const Analysis& own = analyse_(part);
    if (insists_on_lookup(own) || (part != path && prefers_lookup(own, atoms))) return {};
    return as<Concat>(part) != nullptr ? std::span<const Path>(own.pieces) : parts_of(part);
  });
}

Machine Planner::machine(Automaton automaton, Demand atoms) {
  std::vector<OperatorPtr> operators;
  operators.reserve(automaton.atoms.size());
  for (const Path& atom : automaton.atoms) operators.push_back(operand(atom, atoms));
  return {std::move(automaton), std::move(operators)};
}

}  // namespace waymark::query::paths
