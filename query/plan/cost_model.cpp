#include "query/plan/cost_model.h"

#include <cmath>
#include <utility>

namespace waymark::query {
namespace {

// Between how many edges arrive at a vertex and how many go on.
constexpr double kDegreeCorrelation = 0.15;

double ratio(double a, double b) { return b > 0 ? a / b : 0; }

// Takes one more piece, of which each pair so far meets `fanout` pairs.
void extend(Walk& walk, double sources, const Figures& next, double fanout) {
  const double paths = walk.pairs * fanout;
  walk.cost += next.table_cost(std::min(walk.pairs, walk.targets)) + walk.pairs * kRowCost +
               paths * kEdgeCost;
  walk.targets = std::min(next.targets, paths);
  walk.pairs = distinct(paths, std::max(sources * next.targets, 1.0));
}

double fanout(Pieces pieces, std::size_t at) {
  return ratio(pieces[at].paths, pieces[at - 1].figures.pairs);
}

double pivot_cost(Pieces pieces, std::size_t pivot) {
  const Figures& start = pieces[pivot].figures;
  double cost = start.table_cost(kInfinite);
  double wanted = start.sources;
  for (std::size_t at = pivot; at-- > 0;) {
    const Figures back = pieces[at].figures.mirrored();
    const double kept = back.pairs * back.share(wanted);
    cost += 2 * kOperatorCost + back.rows_cost(wanted) + kept * 2 * kTableCost;
    wanted = std::min(back.targets, kept);
  }
  // No path that is left fails before the pivot, so none of those steps outweighs the pivot's own.
  const Walk through = walk(pieces.first(pivot + 1));
  const double before =
      std::min(through.cost, wanted * kSourceCost + through.pairs * static_cast<double>(pivot + 1) *
                                                        (kRowCost + kEdgeCost));
  return cost + before + walk(pieces).cost - through.cost;
}

// Candidates that are `pairs` in all, from so many sources.
struct Candidates {
  double pairs;
  double sources;
  double targets;
};

double split_cost(const Sequence& sequence, const Sequence& reversed, std::size_t split,
                  const Candidates& candidates) {
  const Pieces left = all_of(sequence).first(split);
  const Pieces right = all_of(reversed).first(sequence.pieces.size() - split);
  const Walk marks = walk(left);
  const Walk back = walk(right);
  const Figures& last = right.front().figures;
  // Candidates lean toward targets of high degree, though not as far as the edges themselves do.
  const double lean =
      std::sqrt(std::max(1.0, ratio(last.out_squares * last.sources, last.pairs * last.pairs)));
  const double asked = std::min(candidates.pairs, candidates.targets);
  const double having = right.size() == 1
                            ? last.table_cost(asked)
                            : (back.cost + back.pairs * kTableCost) * last.share(asked);
  return 2 * kOperatorCost +
         (marks.cost + marks.pairs * kEdgeCost) * left.front().figures.share(candidates.sources) +
         having + candidates.pairs * (2 * kRowCost + 0.5 * lean * ratio(back.pairs, last.sources));
}

IntersectionPlan::Test cheapest_test(std::size_t position, const Conjunct& conjunct,
                                     const Candidates& candidates) {
  const Figures& whole = conjunct.figures;
  double marking = whole.pairs * whole.share(candidates.sources) * kEdgeCost;
  // The rows of a table are sorted, so they can be searched instead.
  if (whole.is_table) marking = std::min(marking, candidates.pairs * 2 * kRowCost);
  const double rows = whole.is_table ? 0 : whole.rows_cost(candidates.sources);
  IntersectionPlan::Test best{position, 0,
                              rows + marking + candidates.sources * kSourceCost + candidates.pairs};
  const std::size_t pieces = conjunct.sequence.pieces.size();
  if (pieces < 2) return best;
  const Sequence reversed = conjunct.sequence.reversed();
  std::size_t tried = 0;
  for (const std::size_t split : {std::size_t{1}, pieces / 2, pieces - 1}) {
    if (split == std::exchange(tried, split)) continue;
    const double cost = split_cost(conjunct.sequence, reversed, split, candidates);
    if (cost < best.cost) best = {position, split, cost};
  }
  return best;
}

IntersectionPlan driven_by(std::size_t driver, std::span<const Conjunct> conjuncts, double asked) {
  const Figures& figures = conjuncts[driver].figures;
  const double share = figures.share(asked);
  const Candidates candidates{figures.pairs * share, figures.sources * share, figures.targets};
  IntersectionPlan plan{driver, {}, candidates.pairs, figures.rows_cost(asked)};
  for (std::size_t at = 0; at < conjuncts.size(); ++at) {
    if (at != driver) plan.tests.push_back(cheapest_test(at, conjuncts[at], candidates));
  }
  std::ranges::sort(plan.tests, {}, &IntersectionPlan::Test::cost);
  double surviving = 1;
  for (const IntersectionPlan::Test& test : plan.tests)
    plan.cost += test.cost * std::exchange(surviving, 0.5);
  return plan;
}

}  // namespace

Figures Figures::of_edges(const storage::ArcStats& out, const storage::ArcStats& in) {
  Figures figures{static_cast<double>(out.edges), static_cast<double>(out.sources),
                  static_cast<double>(in.sources), static_cast<double>(out.squared_degrees),
                  static_cast<double>(in.squared_degrees)};
  figures.forward = figures.sources * kSourceCost + figures.pairs * 0.3;
  figures.backward = figures.targets * kSourceCost + figures.pairs * 0.3;
  figures.is_table = true;
  return figures;
}

Figures Figures::of_size(double pairs, double sources, double targets) {
  sources = std::min(sources, pairs);
  targets = std::min(targets, pairs);
  return {pairs, sources, targets, 2 * pairs * ratio(pairs, sources),
          2 * pairs * ratio(pairs, targets)};
}

double Figures::table_cost(double asked) const {
  if (is_table) return 0;
  const double storing = pairs * share(asked) * kTableCost;
  return kOperatorCost +
         std::min({lookup_cost(asked), direct_cost(asked) + storing, backward + 2 * storing});
}

double joining_paths(const Figures& left, const Figures& right) {
  // What even degrees would give, and a part of the most that their spread could add to it.
  const double middles = std::max(left.targets, right.sources);
  const double spread_in = std::max(left.in_squares - ratio(left.pairs * left.pairs, middles), 0.0);
  const double spread_out =
      std::max(right.out_squares - ratio(right.pairs * right.pairs, middles), 0.0);
  return ratio(left.pairs * right.pairs, middles) +
         kDegreeCorrelation * std::sqrt(spread_in * spread_out);
}

Sequence Sequence::reversed() const {
  Sequence result;
  result.pieces.reserve(pieces.size());
  for (std::size_t at = pieces.size(); at-- > 0;) {
    result.pieces.push_back(
        {pieces[at].figures.mirrored(), at + 1 < pieces.size() ? pieces[at + 1].paths : 0});
  }
  return result;
}

Walk walk(Pieces pieces) {
  const Figures& first = pieces.front().figures;
  Walk walk{first.rows_cost(kInfinite), first.pairs, first.targets};
  for (std::size_t at = 1; at < pieces.size(); ++at)
    extend(walk, first.sources, pieces[at].figures, fanout(pieces, at));
  return walk;
}

std::size_t choose_pivot(Pieces pieces, double asked) {
  const auto fewest = std::ranges::min_element(
      pieces, {}, [](const Sequence::Piece& piece) { return piece.figures.sources; });
  const auto pivot = static_cast<std::size_t>(fewest - pieces.begin());
  if (pivot == 0) return 0;
  return 1.5 * pivot_cost(pieces, pivot) < walk(pieces).cost * pieces.front().figures.share(asked)
             ? pivot
             : 0;
}

double least_cost(const Sequence& sequence) {
  const auto forward = [](Pieces pieces) {
    const std::size_t pivot = choose_pivot(pieces, kInfinite);
    return pivot == 0 ? walk(pieces).cost : pivot_cost(pieces, pivot);
  };
  return std::min(forward(all_of(sequence)), forward(all_of(sequence.reversed())));
}

IntersectionPlan plan_intersection(std::span<const Conjunct> conjuncts, double asked) {
  const auto least = [&](const auto& measure) {
    const auto found = std::ranges::min_element(
        conjuncts, {}, [&](const Conjunct& conjunct) { return measure(conjunct.figures); });
    return static_cast<std::size_t>(found - conjuncts.begin());
  };
  const std::size_t smallest =
      least([&](const Figures& figures) { return figures.pairs * figures.share(asked); });
  const std::size_t quickest =
      least([&](const Figures& figures) { return figures.rows_cost(asked); });
  IntersectionPlan plan = driven_by(smallest, conjuncts, asked);
  if (quickest == smallest) return plan;
  IntersectionPlan other = driven_by(quickest, conjuncts, asked);
  return other.cost < plan.cost ? other : plan;
}

}  // namespace waymark::query
