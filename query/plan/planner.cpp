#include "query/plan/planner.h"

#include <algorithm>

#include "query/operators/joins/match.h"
#include "query/operators/paths/cycles.h"
#include "query/operators/paths/difference.h"
#include "query/operators/paths/intersection.h"
#include "query/operators/paths/leaves.h"
#include "query/operators/paths/lookup.h"
#include "query/operators/paths/loops.h"
#include "query/operators/paths/power.h"
#include "query/operators/paths/regular.h"
#include "query/operators/paths/stored.h"
#include "query/operators/searches/between.h"
#include "query/operators/searches/breadth_first.h"
#include "query/operators/searches/derivation.h"
#include "query/plan/first_steps.h"
#include "query/plan/network_builder.h"
#include "query/plan/rule_planner.h"

namespace waymark::query {
namespace {

// How many rows of a letter a search is taken to ask for, from each source.
constexpr double kRowsInSearch = 50;
constexpr double kRememberCost = 30;
// Rows that are asked for one by one, before it is known whether many will follow.
constexpr Demand kFewRows{4, false};

bool is_leaf(const Path& path) { return is<Nothing, Identity, Constant, Condition, Arc>(path); }
// Parts are planned in several ways, which would multiply over many levels of them.
bool is_deep(const Path& path) { return path->depth > 10; }
bool is_complement(const Path& path) {
  return is<Difference>(path) && is<Identity>(parts_of(path)[0]);
}
bool is_wide(const Analysis& part) { return is<Labels>(part.path) && part.pieces.empty(); }

// Such as `a/[b]`. It has no more pairs than the label, so a closure of it is best searched as one
// of a label: with one state, and each test made once.
bool is_narrowed_label(const Path& path) {
  const std::span<const Path> steps = steps_of(path);
  return steps.size() > 1 && std::ranges::count_if(steps, is<Arc>) == 1 &&
         std::ranges::count_if(steps, stays) + 1 == std::ssize(steps);
}

// A path that starts with a sieve would look at every vertex of the graph. `[~ "x"]/a` becomes
// `[a]/[~ "x"]/a`, which looks only at those with an edge.
Path with_guard(const Path& path) {
  const std::span<const Path> steps = steps_of(path);
  const auto moving = std::ranges::find_if_not(steps, stays);
  if (!is_sieve(steps[0]) || moving == steps.end()) return path;
  const Path guard = test(first_steps(concat_of({moving, steps.end()})));
  return is<Identity>(guard) ? path : concat({guard, path});
}

const index::Reader* open_index(Context& context) {
  if (context.index_use != IndexUse::never && !context.index)
    context.index = index::Reader::open(context.graph.view());
  return context.index ? &*context.index : nullptr;
}

Demand within_search(Demand demand) { return {demand.rows * kRowsInSearch, false}; }

// The rows that an operator computes if it computes them beforehand.
double stored_rows(Demand demand) { return (demand.announced ? demand : Demand{}).rows; }

}  // namespace

Planner::Planner(Program& program, Context& context, bool reads_index)
    : program_(program),
      context_(context),
      analyse_(context, reads_index ? open_index(context) : nullptr),
      shared_(context.budget),
      label_sets_(context.budget),
      tuples_(context.budget) {}

Spec Planner::spec(const Analysis& part, double asked) const {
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
  if (std::optional<index::Selection> blocks = analyse_.unrivalled_lookup(path)) {
    const double pairs = blocks->size().pairs;
    return make_lookup_cursor({path, pairs, &context_}, std::move(*blocks));
  }
  const Analysis& part = analyse_.with_lookup(path);
  if (!insists_on_lookup(part) &&
      part.figures.lookup >= std::min(part.figures.forward, part.figures.backward))
    return nullptr;
  return make_lookup_cursor(spec(part, kInfinite), analyse_.take_selection(path));
}

Oriented Planner::either_way(const Path& path, Demand sources, Demand targets,
                             double inversion_cost) {
  const Analysis& part = analyse_(path);
  const Figures& figures = part.figures;
  const double kept =
      figures.pairs * figures.share(sources.rows) * figures.mirrored().share(targets.rows);
  double forward = figures.rows_cost(sources.rows);
  double backward =
      figures.mirrored().rows_cost(targets.rows) + kept * inversion_cost + 2 * kOperatorCost;
  if (contains<Condition>(path) && std::min(forward, backward) > Analyser::kCostWorthSample) {
    forward = analyse_.with_sample(path, forward);
    backward = analyse_.with_sample(analyse_.inverse(path), backward);
  }
  // Going forward from every vertex would read whole labels, however small they are.
  const bool only_target_bound = sources.rows == kInfinite && targets.rows <= 1;
  if (insists_on_lookup(part) || (forward <= backward && !only_target_bound))
    return {rows(path, sources), false};
  return {rows(analyse_.inverse(path), targets), true};
}

RelationPtr Planner::rows(const Path& path, Demand demand) {
  const Analysis& part = analyse_(path);
  const Spec own = spec(part, demand.rows);
  if (prefers_lookup(part, demand))
    return make_lookup(spec(part, stored_rows(demand)), analyse_.take_selection(path));
  if (is_leaf(path) || is_wide(part) || is_complement(path)) return shared(path);
  if (is<Test>(path))
    return demand.rows == kInfinite && !is_deep(path) ? whole_test(part) : shared(path);
  if (is<Call>(path))
    return demand.announced ? make_stored(own, {shared(path), false}) : shared(path);
  if (is<Meet, Difference>(path)) return is_deep(path) ? shared(path) : filtered(part, demand);
  const Demand letters = within_search(demand);
  if (const Repeat* form = as<Repeat>(path); form != nullptr && !unrolls(*form))
    return make_power(own, operand(form->body, letters));
  if (const auto steps = steps_of(path); steps.size() > 2) {
    const Ends ends{steps.front(), steps.back()};
    if (auto pair = between(concat_of(steps.subspan(1, steps.size() - 2)), ends, Evidence::none))
      return make_stored(own, std::move(pair));
  }
  if (const Path guarded = with_guard(path); guarded != path && demand.rows == kInfinite)
    return rows(guarded, demand);
  const auto branches = [&](const Path& piece) {
    return is<Choice>(piece) || (is<Labels>(piece) && !is_wide(analyse_(piece))) ||
           (is<Repeat>(piece) && unrolls(*as<Repeat>(piece)));
  };
  if (is<Concat>(path) && std::ranges::none_of(part.pieces, branches)) return chain(part, demand);
  return make_regular(own, machine(automaton(path, letters), letters), demand.rows);
}

std::unique_ptr<Cursor> Planner::between(const Path& path, const Ends& ends, Evidence evidence) {
  if (!ends.are_two_vertices() || !is<Concat, Choice, Repeat>(path) || contains<Call>(path) ||
      insists_on_lookup(analyse_(path)))
    return nullptr;
  NetworkPtr network =
      build_network(path, {.for_witnesses = evidence != Evidence::none, .both_ways = true}, *this);
  if (!suits_breadth_first(*network)) return nullptr;
  return search_between(std::move(network), *sole_vertex(ends.from), *sole_vertex(ends.to),
                        evidence);
}

RelationPtr Planner::images(const Path& path, double sources) {
  const Analysis& part = analyse_(path);
  if (is<Meet, Difference, Call>(path)) return rows(path, {sources});
  if (is_leaf(path) || is_wide(part) || is<Test>(path)) return shared(path);
  return make_regular(spec(part, sources), plain_machine(path, kShortRepetition), 0);
}

MachinePtr Planner::plain_machine(const Path& path, std::uint32_t unroll_limit) {
  Automaton automaton = make_automaton(path, unroll_limit, context_.budget, [&](const Path& part) {
    return is<Labels>(part) ? analyse_(part).pieces : parts_of(part);
  });
  std::vector<RelationPtr> letters;
  for (const Path& letter : automaton.letters) letters.push_back(shared(letter));
  return std::make_unique<Machine>(std::move(automaton), std::move(letters), context_);
}

RelationPtr Planner::shared(const Path& path) {
  if (const auto known = shared_.find(path); known != shared_.end()) return known->second;
  const Analysis& part = analyse_(path);
  const Spec own = spec(part, kInfinite);
  // Whether a vertex has an edge is found faster than it would be remembered.
  if (is<Test>(path) && is<Arc>(parts_of(path)[0])) {
    RelationPtr made = make_loops(own, {shared(parts_of(path)[0])});
    return shared_[path] = std::move(made);
  }
  RelationPtr made = is<Condition>(path) ? make_condition(own, *program_.values)
                     : is_leaf(path)     ? make_leaf(own)
                     : is_wide(part)     ? label_set(path)
                     : is_complement(path)
                         ? make_difference(own, shared(identity()), shared(parts_of(path)[1]))
                         : on_demand(part);
  return shared_[path] = std::move(made);
}

std::shared_ptr<TupleSource> Planner::tuples(const Definition& head) {
  if (const auto known = tuples_.find(&head); known != tuples_.end()) return known->second;
  std::vector<RulePlanPtr> rules = plan_head({&head, false}, kInfinite, *this);
  double price = kOperatorCost;
  for (const Rule& rule : head.rules)
    Rule::for_each_path(rule, [&](const Path& path) {
      price += analyse_(path).figures.forward + analyse_(path).figures.pairs * kTableCost;
    });
  return tuples_[&head] = std::make_shared<TupleSource>(head.name, std::move(rules), head.width,
                                                        price / kTickCost, context_.budget);
}

std::shared_ptr<LabelSet> Planner::label_set(const Path& path) {
  std::shared_ptr<LabelSet>& set = label_sets_[path];
  if (set) return set;
  Vector<LabelSet::Member> members(context_.budget);
  for (const Arc arc : arcs_of(path)) members.push_back({arc.code(), arc});
  if (const auto* label = as<FamilyLabel>(path)) {
    for (const Family::Member& member : label->family->members)
      members.push_back({raw(member.suffix), {member.label, label->inverse}});
  }
  double edges = 0;
  for (const LabelSet::Member& member : members)
    edges += static_cast<double>(context_.graph.stats(member.arc).edges);
  // A single row takes several pages, which a query with no bound end would read in vain.
  const bool reads_most =
      !program_.ends.from && !program_.ends.to && program_.path && !is_anchored(program_.path);
  const double price = reads_most ? 0 : edges * kLabelSetCost / kTickCost / 4;
  return set = std::make_shared<LabelSet>(Spec{path, edges, &context_}, std::move(members), price);
}

RelationPtr Planner::on_demand(const Analysis& part) {
  const Path& path = part.path;
  const Figures& figures = part.figures;
  const Spec own = spec(part, kInfinite);
  OnDemandPlan plan{.rows = nullptr,
                    .whole = nullptr,
                    .price = figures.table_cost(kInfinite) / kTickCost,
                    .row_price = is_local(path) ? figures.direct_cost(1) / kTickCost : 0,
                    .takes_sets = is<Concat, Choice, Repeat, Labels>(path)};
  if (is_non_terminal(path)) {
    plan.rows = make_derivation(own, build_network(path, {}, *this));
    plan.takes_sets = true;
  } else if (const auto* use = as<Call>(path)) {
    plan.rows = make_head(own, plan_head(*use, kFewRows.rows, *this));
    plan.whole = make_head(own, plan_head(*use, kInfinite, *this));
    plan.takes_sets = true;
  } else if (const auto* tested = as<Test>(path)) {
    plan.rows = make_loops(own, {rows(tested->body, kFewRows)});
    plan.whole = whole_test(part);
    plan.row_price = (is_local(tested->body) ? analyse_(tested->body).figures.direct_cost(1) / 2
                                             : kRowsInSearch * kRememberCost) /
                     kTickCost;
  } else if (is<Meet, Difference>(path) && is_deep(path)) {
    plan.rows = filtered(part, kFewRows);
  } else {
    plan.rows = rows(path, kFewRows);
    if (is<Meet>(path) || figures.table_cost(kInfinite) < figures.forward)
      plan.whole = stored(path, {}, {});
  }
  return make_on_demand(own, std::move(plan));
}

// Vertex by vertex where that is cheap, and else by one search from the far end.
RelationPtr Planner::whole_test(const Analysis& part) {
  const Path& body = parts_of(part.path)[0];
  const Analysis& tested = analyse_(body);
  const std::span<const Path> steps = steps_of(body);
  const double by_set = analyse_.reach(analyse_.inverse(body), kInfinite).cost;
  const bool is_predictable = is_local(body) || is_anchored(steps.front());
  if (is<Arc, Labels, Meet, Difference, Call>(body) || insists_on_lookup(tested) ||
      Analyser::source_lookup_cost(tested.figures) < by_set ||
      (is_predictable && Analyser::source_search_cost(tested.figures) < by_set) ||
      (sole_vertex(steps.front()) && sole_vertex(steps.back())))
    return make_loops(spec(part, kInfinite), {sources(body, {})});
  const Path back =
      steps.size() == 1
          ? analyse_.inverse(body)
          : concat({test(steps.back()), inverse(concat_of(steps.first(steps.size() - 1)))});
  return make_reached(spec(part, kInfinite), images(with_guard(back), kInfinite));
}

// Has a row for the same sources as the path; what is in the rows does not matter.
RelationPtr Planner::sources(const Path& path, Demand demand) {
  const Analysis& part = analyse_(path);
  const Figures& figures = part.figures;
  const double search = Analyser::source_search_cost(figures) * figures.share(demand.rows);
  if (insists_on_lookup(part) || Analyser::source_lookup_cost(figures) < search) {
    return make_source_lookup(spec(part, kInfinite), analyse_.take_selection(path));
  }
  return figures.backward + 2 * kTableCost * figures.pairs < search ? stored(path, demand, {})
                                                                    : rows(path, demand);
}

RelationPtr Planner::stored(const Path& path, Demand sources, Demand targets) {
  const Analysis& part = analyse_(path);
  Spec own = spec(part, sources.rows);
  own.rows *= part.figures.mirrored().share(targets.rows);
  if (prefers_lookup(part, sources) &&
      part.figures.lookup_cost(sources.rows) < part.figures.mirrored().direct_cost(targets.rows)) {
    return make_lookup(std::move(own), analyse_.take_selection(path));
  }
  Oriented plan = either_way(path, sources, targets, kTableCost);
  if (!plan.inverted && prefers_lookup(part, sources)) return plan.relation;
  return make_stored(std::move(own), std::move(plan));
}

// For a part whose rows are each read many times.
RelationPtr Planner::operand(const Path& path, Demand demand) {
  const Analysis& part = analyse_(path);
  const Figures& figures = part.figures;
  if (figures.is_table || insists_on_lookup(part)) return rows(path, demand);
  // The pairs of a non-terminal may be far too many for a table.
  if (is<Call>(path) && !is_non_terminal(path) && demand.announced) return stored(path, demand, {});
  if (is<Test, Condition, Call>(path) || is_wide(part)) return shared(path);
  const double beforehand = stored_rows(demand);
  const double bytes = figures.pairs * figures.share(beforehand) * 16;
  const double singly = figures.direct_cost(demand.rows) +
                        std::min(demand.rows, figures.sources) * kRememberCost +
                        figures.pairs * figures.share(demand.rows) * kTableCost + kOperatorCost;
  const bool fits = bytes < static_cast<double>(context_.budget.memory_left()) / 2;
  if (fits && figures.table_cost(beforehand) <= singly) return stored(path, {beforehand}, {});
  return shared(path);
}

RelationPtr Planner::filtered(const Analysis& part, Demand demand) {
  if (is<Difference>(part.path)) {
    const Path& kept = parts_of(part.path)[0];
    const Demand probed{std::min(demand.rows, analyse_(kept).figures.sources), demand.announced};
    // `a \ ^a+` asks for the edges on no cycle, and those on one are quick to find.
    Path dropped = parts_of(part.path)[1];
    if (!is_local(dropped) && !is_deep(part.path) && analyse_(meet({kept, dropped})).cycle)
      dropped = meet({kept, dropped});
    return make_difference(spec(part, demand.rows), rows(kept, demand), rows(dropped, probed));
  }
  if (!part.cycle) return intersection(part, demand);
  const auto& [p, inverse_q, p_is_implied, q_is_implied] = *part.cycle;
  std::vector<Automaton> sides;
  if (!is<Identity>(p)) sides.push_back(automaton(p, {}));
  sides.push_back(automaton(inverse_q, {}));
  // For `q & id`, the ring goes on to the next word anyway. So where two words of q make a word
  // too, one that may end need not also go on: `a+` is read as `a`, at a quarter of the edges.
  for (Automaton::Transition& move : sides[0].transitions)
    if (is<Identity>(p) && q_is_implied && move.accepts && move.next == 0)
      move.next = Automaton::kNoState;
  MachinePtr ring = machine(ring_automaton(sides, context_.budget), {kInfinite, false});
  // Searches from a few sources may well end before they have covered the graph.
  const double price = demand.rows >= part.figures.sources ? 0 : ring->product_size().edges / 2;
  return make_cycles(spec(part, demand.rows), {std::move(ring), is<Identity>(p), p_is_implied,
                                               q_is_implied, intersection(part, demand), price});
}

RelationPtr Planner::intersection(const Analysis& part, Demand demand) {
  if (!part.tests.empty()) return loops(part, demand);
  const Spec own = spec(part, demand.rows);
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

RelationPtr Planner::loops(const Analysis& part, Demand demand) {
  std::vector<RelationPtr> tests;
  tests.reserve(part.tests.size());
  for (const Path& test : part.tests) tests.push_back(sources(test, demand));
  return make_loops(spec(part, demand.rows), std::move(tests));
}

RelationPtr Planner::chain(const Analysis& part, Demand demand) {
  const Pieces pieces = all_of(part.sequence);
  Machine::Chain order{choose_pivot(pieces, demand.rows), std::vector<bool>(pieces.size())};
  std::vector<RelationPtr> letters(pieces.size());
  const std::size_t pivot = order.pivot;
  letters[pivot] = pivot == 0 ? rows(part.pieces[0], demand) : operand(part.pieces[pivot], {});

  double wanted = pieces[pivot].figures.sources;
  for (std::size_t at = pivot; at-- > 0;) {
    const Figures back = pieces[at].figures.mirrored();
    letters[at] = stored(part.pieces[at], {}, {wanted});
    wanted = std::min(back.targets, back.pairs * back.share(wanted));
  }

  double arriving = (pivot == 0 ? demand : Demand{}).rows;
  for (std::size_t at = pivot + 1; at < pieces.size(); ++at) {
    const Figures& before = pieces[at - 1].figures;
    const Figures& next = pieces[at].figures;
    arriving = std::min(before.targets, before.pairs * before.share(arriving));
    const bool narrowed = demand.announced && !next.is_table &&
                          (next.share(arriving) < 0.5 || is<Call>(part.pieces[at]));
    order.narrowed[at] = narrowed;
    letters[at] = operand(part.pieces[at],
                          narrowed || !demand.announced ? Demand{arriving, narrowed} : Demand{});
  }
  auto joined = std::make_unique<Machine>(chain_automaton(part.pieces, context_.budget),
                                          std::move(letters), context_, std::move(order));
  return make_regular(spec(part, demand.rows), std::move(joined), demand.rows);
}

Automaton Planner::automaton(const Path& path, Demand letters) {
  return make_automaton(
      path, kShortRepetition, context_.budget, [&](const Path& part) -> std::span<const Path> {
        const Analysis& own = analyse_(part);
        if (insists_on_lookup(own) || (part != path && prefers_lookup(own, letters))) return {};
        if (is<Repeat>(path) && letters.rows == kInfinite && is_narrowed_label(part)) return {};
        return is<Choice>(part) ? parts_of(part) : own.pieces;
      });
}

MachinePtr Planner::machine(Automaton automaton, Demand letters) {
  std::vector<RelationPtr> relations;
  relations.reserve(automaton.letters.size());
  for (const Path& letter : automaton.letters) relations.push_back(operand(letter, letters));
  return std::make_unique<Machine>(std::move(automaton), std::move(relations), context_);
}

}  // namespace waymark::query
