// The analysis of an intersection: as lookups and probes, as tests for loops, or as cycles.
#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <utility>

#include "query/logic/automaton.h"
#include "query/plan/analyser.h"

namespace waymark::query {
namespace {

bool is_closure(const Path& path) {
  if (is<Repeat>(path) && !as<Repeat>(path)->max) return true;
  return is<Concat, Choice, Repeat>(path) && std::ranges::any_of(parts_of(path), is_closure);
}

}  // namespace

std::vector<Conjunct> Analyser::conjuncts(const Analysis& intersection) {
  std::vector<Conjunct> result;
  result.reserve(intersection.pieces.size());
  for (const Path& piece : intersection.pieces) {
    const Analysis& part = analysis(piece);
    const bool whole = always_ && part.figures.lookup < kInfinite;
    result.emplace_back().figures = part.figures;
    if (!whole) result.back().sequence = part.sequence;
  }
  return result;
}

// Makes one conjunct of those that the index covers, if they are some but not all.
std::vector<Path> Analyser::group_covered(std::span<const Path> conjuncts) {
  std::vector<Path> covered;
  std::vector<Path> rest;
  for (const Path& conjunct : conjuncts) {
    const Analysis& part = analysis(conjunct);
    const bool candidate =
        may_be_covered(part) && (part.figures.is_table || part.figures.lookup < kInfinite);
    (candidate ? covered : rest).push_back(conjunct);
  }
  if (covered.size() >= 2 && !rest.empty()) {
    const Analysis& group = analysis(meet(std::move(covered)));
    if (group.figures.lookup < kInfinite) {
      rest.push_back(group.path);
      return rest;
    }
  }
  return {conjuncts.begin(), conjuncts.end()};
}

void Analyser::analyse_meet(Analysis& own) {
  const std::span<const Path> parts = parts_of(own.path);
  double pairs = kInfinite;
  double sources = kInfinite;
  double targets = kInfinite;
  own.diameter = 0;
  for (const Path& conjunct : parts) {
    const Analysis& part = analysis(conjunct);
    own.diameter = std::max(own.diameter, part.diameter);
    pairs = std::min(pairs, part.figures.pairs);
    sources = std::min(sources, part.figures.sources);
    targets = std::min(targets, part.figures.targets);
  }
  const bool loops = std::ranges::any_of(parts, is<Identity>);
  if (loops) pairs = sources = targets = std::min(sources, targets);
  own.figures = Figures::of_size(pairs / static_cast<double>(parts.size()), sources, targets);
  try_index(own);
  own.pieces = group_covered(parts);
  analyse_cycle(own);
  if (loops) analyse_loops(own);
  if (!own.tests.empty()) return;

  std::vector<Conjunct> sides = conjuncts(own);
  own.figures.forward = kOperatorCost + plan_intersection(sides, kInfinite).cost;
  for (Conjunct& side : sides) {
    side.figures = side.figures.mirrored();
    side.sequence = side.sequence.reversed();
  }
  own.figures.backward = kOperatorCost + plan_intersection(sides, kInfinite).cost;
}

// Leaves no tests for `p & id` where p cannot be taken apart: that is a plain intersection.
void Analyser::analyse_loops(Analysis& own) {
  const std::span<const Path> parts = parts_of(own.path);
  const auto divisible = [](const Path& part) { return is<Concat, Choice>(part); };
  if (parts.size() == 2 && std::ranges::none_of(parts, divisible)) return;
  std::vector<std::pair<double, Path>> tests;
  for (const Path& piece : own.pieces) {
    if (is<Identity>(piece)) continue;
    const Path test = loop_test(piece);
    tests.emplace_back(test_cost(test), test);
  }
  std::ranges::sort(tests, {}, &std::pair<double, Path>::first);
  own.figures.forward = kOperatorCost;
  for (auto& [cost, test] : tests) {
    own.figures.forward += cost;
    own.tests.push_back(std::move(test));
  }
  own.figures.backward = own.figures.forward;
}

double Analyser::test_cost(const Path& test) {
  const Figures& figures = analysis(test).figures;
  if (always_ && figures.lookup < kInfinite) return source_lookup_cost(figures) / 1e6;
  return std::min(source_lookup_cost(figures), source_search_cost(figures));
}

// A path whose sources are the vertices that `path` leads back to.
Path Analyser::loop_test(const Path& path) {
  Analysis& own = analysis(path);
  if (own.loop_test) return own.loop_test;
  const std::span<const Path> parts = parts_of(path);
  if (is<Choice>(path)) {
    std::vector<Path> alternatives;
    for (const Path& part : parts) alternatives.push_back(meet({part, identity()}));
    return own.loop_test = choice(std::move(alternatives));
  }
  if (!is<Concat>(path)) {
    return own.loop_test =
               std::ranges::any_of(parts, is<Identity>) ? path : meet({path, identity()});
  }
  // `p/q` comes back to v if p and the inverse of q both lead from v to some vertex.
  double least = kInfinite;
  boost::container::small_vector<std::size_t, 4> splits{parts.size() / 2, (parts.size() + 1) / 2, 1,
                                                        parts.size() - 1};
  for (auto split = splits.begin(); split != splits.end(); ++split) {
    if (std::find(splits.begin(), split, *split) != split) continue;
    std::vector<Path> back;
    for (std::size_t at = parts.size(); at-- > *split;) back.push_back(inverse(parts[at]));
    const Path test = meet({concat_of(parts.first(*split)), concat(std::move(back))});
    const double cost = test_cost(test);
    if (!own.loop_test || cost < least) {
      least = cost;
      own.loop_test = test;
    }
    // Halves that the index covers are hard to beat.
    if (2 * *split == parts.size() && analysis(test).figures.lookup < kInfinite) break;
  }
  return own.loop_test;
}

// The closure is q, and all else is p.
void Analyser::analyse_cycle(Analysis& own) {
  std::vector<Path> rest = as<Meet>(own.path)->parts;
  const auto closure = std::ranges::find_if(rest.rbegin(), rest.rend(), is_closure);
  if (closure == rest.rend()) return;
  const Path q = *closure;
  rest.erase(std::next(closure).base());
  const Path p = meet(std::move(rest));
  // A path and its inverse have the same loops. The search covers the vertices that it leads to.
  const Figures& figures = analysis(q).figures;
  const Path back = is<Identity>(p) && figures.targets < figures.sources ? q : inverse(q);
  const auto absorbs = [&](const Path& side, const Path& other) {
    return implies(concat({side, repeat(concat({other, side}), 0, std::nullopt)}), side,
                   context_.budget);
  };
  const Analysis::Cycle cycle{p, back, !is<Identity>(p) && absorbs(p, back), absorbs(back, p)};
  if (is<Identity>(p) || cycle.p_is_implied || cycle.q_is_implied) own.cycle = cycle;
}

}  // namespace waymark::query
