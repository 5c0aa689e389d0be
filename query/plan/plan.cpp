#include "query/plan/plan.h"

#include <algorithm>

#include "query/logic/conjunctive.h"
#include "query/logic/print.h"
#include "query/operators/joins/match.h"
#include "query/operators/rows/sort.h"
#include "query/operators/searches/all_paths.h"
#include "query/operators/searches/breadth_first.h"
#include "query/operators/searches/derivation.h"
#include "query/operators/searches/one_witness.h"
#include "query/operators/searches/shortest.h"
#include "query/plan/aggregate_planner.h"
#include "query/plan/counts.h"
#include "query/plan/first_steps.h"
#include "query/plan/network_builder.h"
#include "query/plan/rule_planner.h"
#include "query/rewrite/normalise.h"

namespace waymark::query {
namespace {

using Limit = std::optional<std::uint64_t>;

double size_of(const Path& end) {
  return end ? static_cast<double>(as<Constant>(end)->vertices.size()) : kInfinite;
}

// A query that starts from a few vertices does not even look into the index, which could not pay.
bool reads_index(const Program& program, const Context& context) {
  if (context.index_use == IndexUse::always) return true;
  const double few = std::max(2.0, static_cast<double>(context.graph.vertex_count()) / 1000);
  return std::min(size_of(program.ends.from), size_of(program.ends.to)) >= few;
}

bool wants_few(const Figures& figures, Limit limit) {
  return limit && figures.pairs >= 16 * static_cast<double>(*limit) + 1000;
}

// Under a limit that is far below the answer, a few sources will do, and they are not known ahead.
Demand demand_under(Limit limit, const Figures& figures) {
  if (!wants_few(figures, limit)) return {};
  return {8 + 4 * static_cast<double>(*limit) * figures.sources / figures.pairs, false};
}

// From the end with fewer bound vertices, or else from the end where far fewer searches start.
bool searches_backward(const Path& path, const Ends& ends, Planner& planner) {
  if (ends.from || ends.to) return size_of(ends.to) < size_of(ends.from);
  const auto starts = [&](const Path& directed) {
    return planner.analyse(first_steps(directed)).figures.sources;
  };
  return 2 * starts(inverse(path)) < starts(path);
}

// How many times a word can pass through a non-terminal: 0, 1, or 2 for more.
int calls_in_word(const Path& path) {
  if (!is<Concat, Choice, Repeat>(path)) return is_non_terminal(path) ? 1 : 0;
  int calls = 0;
  for (const Path& part : parts_of(path))
    calls = is<Choice>(path) ? std::max(calls, calls_in_word(part)) : calls + calls_in_word(part);
  return std::min(2, is<Repeat>(path) && as<Repeat>(path)->max != 1 ? 2 * calls : calls);
}

std::unique_ptr<Cursor> plan_pairs(const Path& path, const Ends& ends, Limit limit,
                                   Planner& planner) {
  const bool bound = ends.from || ends.to;
  const int calls = calls_in_word(path);
  if (auto lookup = bound || calls > 0 ? nullptr : planner.lookup_cursor(path)) return lookup;
  const Figures& figures = planner.analyse(path).figures;
  // A relation finds whole rows of a non-terminal, where a derivation can stop within one.
  // It also joins dense non-terminals with each other as whole sets.
  if (calls > 1 || (calls == 1 && (is<Call>(path) || wants_few(figures, limit))))
    return derive(
        build_network(path, {.backward = searches_backward(path, ends, planner)}, planner), ends);
  if (auto pair = planner.between(path, ends, Evidence::none)) return pair;
  const Demand sources = bound ? Demand{size_of(ends.from)} : demand_under(limit, figures);
  const Demand targets = bound ? Demand{size_of(ends.to)} : demand_under(limit, figures.mirrored());
  return scan(planner.either_way(path, sources, targets, 0), ends, limit);
}

std::unique_ptr<Cursor> plan_witnesses(const Program& program, Limit limit, Planner& planner) {
  const Path& path = program.path;
  const Ends& ends = program.ends;
  if (program.evidence == Evidence::all_paths) {
    const NetworkOptions options{true, searches_backward(path, ends, planner),
                                 ends.are_two_vertices()};
    return all_shortest_paths(build_network(path, options, planner), ends);
  }
  const auto pairs = [&] {
    return plan_pairs(normalise(path, Evidence::none), ends, limit, planner);
  };
  if (const std::optional<Length> length = fixed_length(path);
      length && program.evidence == Evidence::lengths)
    return with_length(pairs(), *length, *program.budget);
  if (auto pair = planner.between(path, ends, program.evidence)) return pair;

  const Path& followed = is<Meet, Difference>(path) ? parts_of(path)[0] : path;
  const bool backward = searches_backward(followed, ends, planner);
  ShortestPlan plan{.network = build_network(followed, {true, backward}, planner),
                    .ends = ends,
                    .with_paths = program.evidence == Evidence::paths,
                    .limit = limit,
                    .pairs_come_first = followed != path};
  if (ends.are_two_vertices() && !plan.pairs_come_first && !suits_breadth_first(*plan.network))
    return derive_one_witness(std::move(plan.network), *sole_vertex(ends.from),
                              *sole_vertex(ends.to), plan.with_paths);
  const bool has_many_origins = size_of(backward ? ends.to : ends.from) > 1;
  if (plan.pairs_come_first || (has_many_origins && suits_breadth_first(*plan.network))) {
    plan.pairs = pairs();
    plan.opposite = build_network(followed, {true, !backward}, planner);
  }
  return shortest_paths(std::move(plan));
}

std::unique_ptr<Cursor> plan_rows(Program& program, Limit limit, Context& context) {
  Planner planner(program, context, reads_index(program, context));
  if (program.evidence != Evidence::none) return plan_witnesses(program, limit, planner);
  if (program.path) return plan_pairs(program.path, program.ends, limit, planner);
  if (!program.aggregates.empty()) return plan_aggregates(planner);
  if (is_simulation(program.matching) && !program.rules.empty())
    return plan_simulation(program.rules[0], program.matching == Matching::dual_simulation,
                           planner);
  std::vector<RulePlanPtr> rules;
  rules.reserve(program.rules.size());
  for (const Rule& rule : program.rules) rules.push_back(plan_rule(rule, kInfinite, planner));
  return match(rules, program.columns.size(), {}, {limit}, context.budget);
}

// The non-terminals as they were rewritten, and a shortest word of each.
PlanNode explain_grammar(const Program& program, const storage::Graph& graph) {
  PlanNode bodies{"rewritten"};
  PlanNode words{"shortest words"};
  std::vector<bool> is_used(program.definitions.size());
  std::vector<const Definition*> used;
  const auto use = [&](const Call& call) {
    if (!is_used[call.definition->number]) used.push_back(call.definition);
    is_used[call.definition->number] = true;
  };
  use({program.definitions[0].get(), false});
  if (program.path) for_each_call(program.path, use);
  for (const Rule& rule : program.rules)
    Rule::for_each_path(rule, [&](const Path& path) { for_each_call(path, use); });
  for (std::size_t next = 0; next < used.size(); ++next) {
    if (used[next]->kind == Definition::Kind::head || used[next]->kind == Definition::Kind::tuples)
      continue;
    bodies.children.push_back({used[next]->name + " -> " + describe(used[next]->body, graph)});
    for_each_call(used[next]->body, use);
  }
  for (const auto& definition : program.definitions)
    if (definition->kind == Definition::Kind::non_terminal &&
        (definition->shortest || is<Nothing>(definition->body)))
      words.children.push_back({definition->name + ": " + describe(definition->shortest, graph)});
  return {"definitions", {}, {std::move(bodies), std::move(words)}};
}

}  // namespace

std::unique_ptr<Cursor> plan(Program& program, Limit limit, Context& context) {
  if (program.order.empty()) return plan_rows(program, limit, context);
  return sort(plan_rows(program, std::nullopt, context), program, limit, context);
}

std::string explain(Cursor& cursor, const Program& program, const storage::Graph& graph) {
  PlanNode plan = cursor.explain();
  if (program.path && is_conjunctive(program.path) && program.evidence == Evidence::none)
    plan = {"core " + describe(program.path, graph), {}, {std::move(plan)}};
  const bool has_grammar = std::ranges::any_of(program.definitions, [](const auto& definition) {
    return definition->kind == Definition::Kind::non_terminal;
  });
  return render(plan) + (has_grammar ? render(explain_grammar(program, graph)) : "");
}

}  // namespace waymark::query
