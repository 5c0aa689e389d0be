#include "query/plan/analyser.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "query/logic/automaton.h"
#include "query/logic/conjunctive.h"
#include "query/operators/paths/lookup.h"
#include "query/plan/first_steps.h"
#include "query/plan/lookup_cost.h"

namespace waymark::query {
namespace {

constexpr std::uint32_t kNoDiameter = Analysis::kNoDiameter;

// How many steps of a closure are taken to matter, and what is assumed of a derived relation.
constexpr std::uint32_t kClosureDepth = 6;
constexpr double kDerivedPairsForEdge = 10;
constexpr double kDerivedPairCost = 50;
// Of the vertices that a condition is asked about, and of the pairs that a negation is.
constexpr double kShareThatMeets = 0.3;
constexpr double kShareThatStays = 0.5;

bool is_closure(const Path& path) {
  if (is<Repeat>(path) && !as<Repeat>(path)->max) return true;
  return is<Concat, Choice, Repeat>(path) && std::ranges::any_of(parts_of(path), is_closure);
}

// A relation that pairs so many vertices with themselves.
Figures staying(double vertices) {
  return {vertices,
          vertices,
          vertices,
          vertices,
          vertices,
          vertices * kSourceCost,
          vertices * kSourceCost};
}

}  // namespace

Analyser::Analyser(Context& context, const index::Reader* index)
    : context_(context),
      index_(index),
      always_(context.index_use == IndexUse::always),
      vertices_(static_cast<double>(context.graph.vertex_count())),
      pacer_(context.budget),
      charge_(context.budget) {}

Analysis& Analyser::analysis(const Path& path) {
  const auto [entry, fresh] = analyses_.try_emplace(path);
  Analysis& own = entry->second;
  if (fresh) {
    pacer_.tick(100);
    charge_.add(sizeof own + parts_of(path).size() * (sizeof(Sequence::Piece) + sizeof path));
    own.path = path;
    analyse(own);
  }
  return own;
}

Path Analyser::inverse(const Path& path) {
  Analysis& own = analysis(path);
  if (own.inverse) return own.inverse;
  if (is<Test, Condition>(path)) return path;
  std::vector<Path> parts;
  parts.reserve(parts_of(path).size());
  for (const Path& part : parts_of(path)) parts.push_back(inverse(part));
  if (is<Concat>(path)) std::ranges::reverse(parts);
  own.inverse = parts.empty() ? query::inverse(path) : with_parts(path, std::move(parts));
  Analysis& other = analysis(own.inverse);
  if (!other.inverse) other.inverse = path;
  return own.inverse;
}

void Analyser::analyse(Analysis& own) {
  const Path& path = own.path;
  Figures& figures = own.figures;
  if (const Arc* arc = as<Arc>(path)) {
    figures = Figures::of_edges(context_.graph.stats(*arc), context_.graph.stats(arc->reversed()));
    own.diameter = 1;
    if (always_) try_index(own);
  } else if (is<Identity, Constant>(path)) {
    figures = staying(
        is<Identity>(path) ? vertices_ : static_cast<double>(as<Constant>(path)->vertices.size()));
    figures.is_table = true;
    if (is<Identity>(path)) own.diameter = 0;
  } else if (is<Labels>(path)) {
    analyse_labels(own);
  } else if (is<Condition>(path)) {
    figures = staying(vertices_ * kShareThatMeets);
    figures.forward = figures.backward = vertices_ * kNameCost;
  } else if (is<Difference>(path)) {
    analyse_difference(own);
  } else if (is<Test>(path)) {
    analyse_test(own);
  } else if (is<Call>(path)) {
    analyse_call(own);
  } else if (const Repeat* form = as<Repeat>(path)) {
    analyse_repeat(own, *form);
  } else if (is<Concat>(path)) {
    analyse_concat(own);
  } else if (is<Meet>(path)) {
    analyse_meet(own);
  } else if (is<Choice>(path)) {
    analyse_choice(own);
  }
  own.image_cost = std::min(figures.rows_cost(kInfinite), figures.backward);
  if (!is<Concat, Choice, Repeat>(path)) return;
  own.image_cost = 0;
  for (const Path& part : parts_of(path)) own.image_cost += analysis(part).image_cost;
  if (is<Repeat>(path)) own.image_cost *= std::max(as<Repeat>(path)->min, 2U);
}

Analyser::Reach Analyser::reach(const Path& path, double sources) {
  Reach so_far{sources, 0};
  for (const Path& step : steps_of(path)) {
    const Analysis& part = analysis(step);
    const Figures& figures = part.figures;
    so_far.cost += std::min(part.image_cost, figures.direct_cost(so_far.targets));
    so_far.targets = std::min(figures.targets, figures.pairs * figures.share(so_far.targets));
  }
  return so_far;
}

void Analyser::analyse_test(Analysis& own) {
  const Path& body = parts_of(own.path)[0];
  const Figures& by_vertex = analysis(body).figures;
  const Reach back = reach(inverse(body), kInfinite);
  own.figures = staying(std::min(by_vertex.sources, back.targets));
  own.figures.backward = own.figures.forward =
      kOperatorCost +
      std::min({back.cost, source_search_cost(by_vertex), source_lookup_cost(by_vertex)});
}

void Analyser::analyse_difference(Analysis& own) {
  const Analysis& kept = analysis(parts_of(own.path)[0]);
  const Analysis& dropped = analysis(parts_of(own.path)[1]);
  const double pairs =
      std::max(kept.figures.pairs - dropped.figures.pairs, kept.figures.pairs * kShareThatStays);
  own.figures = stays(own.path)
                    ? staying(pairs)
                    : Figures::of_size(pairs, kept.figures.sources, kept.figures.targets);
  const auto cost = [](const Figures& listed, const Figures& probed) {
    return kOperatorCost + listed.rows_cost(kInfinite) + 3 * kEdgeCost * listed.pairs +
           probed.rows_cost(listed.sources);
  };
  own.figures.forward = cost(kept.figures, dropped.figures);
  own.figures.backward = cost(kept.figures.mirrored(), dropped.figures.mirrored());
  // Whether the index covers what is dropped shows when it is asked.
  own.diameter = is<Identity>(kept.path) ? kNoDiameter : kept.diameter;
  try_index(own);
  if (!own.selection) own.diameter = kNoDiameter;
}

// Nothing tells how many pairs a definition has, but its first steps tell the better end.
void Analyser::analyse_call(Analysis& own) {
  const auto starts = [&](const Path& use) {
    return std::min(analysis(first_steps(use)).figures.sources, vertices_);
  };
  const double sources = starts(own.path);
  const double targets = starts(query::inverse(own.path));
  Figures& figures = own.figures;
  figures = Figures::of_size(
      kDerivedPairsForEdge * static_cast<double>(context_.graph.edge_count()) + vertices_, sources,
      targets);
  figures.forward = figures.pairs * kDerivedPairCost * (sources > 2 * targets ? 2 : 1);
  figures.backward = figures.pairs * kDerivedPairCost * (targets > 2 * sources ? 2 : 1);
}

// Read one by one, each arc costs a look at every vertex.
void Analyser::analyse_labels(Analysis& own) {
  const std::span<const Arc> arcs = arcs_of(own.path);
  Figures sum;
  for (const Arc arc : arcs) {
    pacer_.tick(16);
    const storage::ArcStats out = context_.graph.stats(arc);
    sum.pairs += static_cast<double>(out.edges);
    sum.sources += static_cast<double>(out.sources);
    sum.targets += static_cast<double>(context_.graph.stats(arc.reversed()).sources);
  }
  own.figures = Figures::of_size(sum.pairs, std::min(sum.sources, vertices_),
                                 std::min(sum.targets, vertices_));
  own.figures.forward = own.figures.backward = kOperatorCost + sum.pairs * kLabelSetCost;
  if (static_cast<double>(arcs.size()) * (own.figures.sources * kRowCost + kRowCost * kSourceCost) >
      own.figures.forward)
    return;
  for (const Arc arc : arcs) own.pieces.push_back(follow(arc, context_.budget));
  analyse_choice(own);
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

// The index knows the size too, better than any estimate.
void Analyser::try_index(Analysis& own) {
  if (!may_be_covered(own)) return;
  own.selection = rivalled_.first == own.path ? std::exchange(rivalled_, {}).second
                                              : select_blocks(own.path, context_);
  if (!own.selection) return;
  Figures& figures = own.figures;
  const double pairs = own.selection->size().pairs;
  figures.lookup = cost_of_lookup(own.path, *own.selection, context_.graph);
  if (figures.is_table) return;
  const Figures sized = Figures::of_size(pairs, figures.sources, figures.targets);
  figures = {pairs,           sized.sources,    sized.targets, sized.out_squares, sized.in_squares,
             figures.forward, figures.backward, figures.lookup};
}

const Analysis& Analyser::with_lookup(const Path& path) {
  Analysis& own = analysis(path);
  if (is<Arc>(path) && !always_ && context_.graph.cached_table(*as<Arc>(path))) try_index(own);
  return own;
}

std::optional<index::Selection> Analyser::unrivalled_lookup(const Path& path) {
  if (index_ == nullptr || !is<Meet>(path) || !is_conjunctive(path)) return std::nullopt;
  std::optional<index::Selection> selection = select_blocks(path, context_);
  if (selection &&
      cost_of_lookup(path, *selection, context_.graph) < least_direct_cost(path, context_.graph))
    return selection;
  rivalled_ = {path, std::move(selection)};
  return std::nullopt;
}

index::Selection Analyser::take_selection(const Path& path) {
  std::optional<index::Selection> selection = std::exchange(analysis(path).selection, std::nullopt);
  return selection ? std::move(*selection) : select_blocks(path, context_).value();
}

double Analyser::paths_between(const Path& left, const Path& right) {
  const Arc* there = as<Arc>(left);
  const Arc* back = as<Arc>(right);
  if (there != nullptr && back != nullptr && *back == there->reversed())
    return analysis(left).figures.in_squares;
  return joining_paths(analysis(left).figures, analysis(right).figures);
}

// The runs of parts that one lookup answers, but for the whole, in order of their ends.
Analyser::Runs Analyser::covered_runs(std::span<const Path> parts) {
  Runs runs;
  for (std::size_t end = 2; index_ != nullptr && end <= parts.size(); ++end) {
    std::uint64_t diameter = analysis(parts[end - 1]).diameter;
    for (std::size_t first = end - 1; first-- > 0 && end - first < parts.size();) {
      diameter += analysis(parts[first]).diameter;
      if (diameter > index_->k()) break;
      const Analysis& run = analysis(concat_of(parts.subspan(first, end - first)));
      if (run.figures.lookup == kInfinite) break;
      runs.push_back({first, end, &run});
    }
  }
  return runs;
}

// Chooses the runs to look up by dynamic programming on what each saves: by itself, or else with
// `fewest` in the number of pieces.
void Analyser::cut(std::span<const Path> parts, const Runs& runs, bool fewest, Analysis& into) {
  struct Prefix {
    double saving = 0;
    std::size_t first = 0;  // where its last piece starts
    const Analysis* piece = nullptr;
    double paths = 0;  // through its last two parts
  };
  boost::container::small_vector<Prefix, 6> best(parts.size() + 1);
  auto run = runs.begin();
  for (std::size_t end = 1; end <= parts.size(); ++end) {
    Prefix& prefix = best[end];
    prefix = {best[end - 1].saving, end - 1, &analysis(parts[end - 1]),
              end > 1 ? paths_between(parts[end - 2], parts[end - 1]) : 0};
    for (; run != runs.end() && run->end == end; ++run) {
      const Figures& figures = run->whole->figures;
      if (end - run->first == 2) prefix.paths = run->whole->sequence.pieces.back().paths;
      const double saving =
          best[run->first].saving +
          (fewest
               ? 1e12 * static_cast<double>(end - run->first - 1) - figures.pairs
               : std::min(figures.forward, figures.backward) / 2 - figures.lookup_cost(kInfinite));
      if (saving > prefix.saving) prefix = {saving, run->first, run->whole, prefix.paths};
    }
  }

  boost::container::small_vector<std::size_t, 6> ends;
  for (std::size_t end = parts.size(); end > 0; end = best[end].first) ends.push_back(end);
  const auto growth = [&](const Figures& piece, const Path& part) {
    return piece.pairs / std::max(analysis(part).figures.pairs, 1.0);
  };
  into.pieces.reserve(ends.size());
  for (auto end = ends.rbegin(); end != ends.rend(); ++end) {
    const std::size_t first = best[*end].first;
    const Analysis& piece = *best[*end].piece;
    const double paths = first == 0
                             ? 0
                             : best[first + 1].paths *
                                   growth(into.sequence.pieces.back().figures, parts[first - 1]) *
                                   growth(piece.figures, parts[first]);
    into.pieces.push_back(piece.path);
    into.sequence.pieces.push_back({piece.figures, paths});
  }
}

void Analyser::analyse_concat(Analysis& own) {
  const std::span<const Path> parts = parts_of(own.path);
  const Runs runs = covered_runs(parts);
  cut(parts, runs, always_, own);
  if (!always_ && !runs.empty()) {
    // A lookup that does not pay by itself may still skip a large result along the way.
    Analysis other;
    cut(parts, runs, true, other);
    if (1.8 * least_cost(other.sequence) < least_cost(own.sequence)) {
      own.pieces = std::move(other.pieces);
      own.sequence = other.sequence;
    }
  }

  std::uint64_t diameter = 0;
  for (const Path& part : parts)
    diameter += is_conjunctive(part) ? analysis(part).diameter : kNoDiameter;
  own.diameter = static_cast<std::uint32_t>(std::min<std::uint64_t>(diameter, kNoDiameter));
  const double sources = own.sequence.pieces.front().figures.sources;
  const double targets = own.sequence.pieces.back().figures.targets;
  own.figures = Figures::of_size(walk(all_of(own.sequence)).pairs, sources, targets);
  own.figures.sources = sources;
  own.figures.targets = targets;
  try_index(own);
  if (own.selection && parts.size() == 2)
    own.sequence.pieces.back().paths = 1.3 * own.figures.pairs;
  own.figures.forward = kOperatorCost + walk(all_of(own.sequence)).cost;
  own.figures.backward = kOperatorCost + walk(all_of(own.sequence.reversed())).cost;
}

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

void Analyser::analyse_choice(Analysis& own) {
  Figures sum;
  own.diameter = 0;
  for (const Path& alternative : is<Labels>(own.path) ? own.pieces : parts_of(own.path)) {
    const Analysis& part = analysis(alternative);
    own.diameter = std::max(own.diameter, part.diameter);
    sum.pairs += part.figures.pairs;
    sum.sources += part.figures.sources;
    sum.targets += part.figures.targets;
    sum.out_squares += part.figures.out_squares;
    sum.in_squares += part.figures.in_squares;
    sum.forward += part.figures.rows_cost(kInfinite);
    sum.backward += part.figures.mirrored().rows_cost(kInfinite);
  }
  own.figures = Figures::of_size(sum.pairs, std::min(sum.sources, vertices_),
                                 std::min(sum.targets, vertices_));
  own.figures.out_squares = sum.out_squares;
  own.figures.in_squares = sum.in_squares;
  own.figures.forward = kOperatorCost + sum.forward + sum.pairs * kEdgeCost;
  own.figures.backward = kOperatorCost + sum.backward + sum.pairs * kEdgeCost;
  try_index(own);
}

void Analyser::analyse_repeat(Analysis& own, const Repeat& form) {
  const Figures& body = analysis(form.body).figures;
  const double fanout = joining_paths(body, body) / std::max(body.pairs, 1.0);
  double paths = 0;
  double level = body.pairs;
  for (std::uint32_t step = 0; step < std::min(form.max.value_or(kClosureDepth), kClosureDepth);
       ++step) {
    paths += std::exchange(level, level * fanout);
  }
  const double pairs = distinct(paths, std::max(body.sources * body.targets, 1.0));
  own.figures = form.min == 0 ? Figures::of_size(pairs + vertices_, vertices_, vertices_)
                              : Figures::of_size(pairs, body.sources, body.targets);
  const double search = kOperatorCost + body.table_cost(kInfinite) +
                        pairs * (form.max == 1U ? kEdgeCost : kRowCost + fanout * kEdgeCost);
  // Both directions find the same pairs, but rows of even size share more and stay in the cache.
  const auto from = [&](const Figures& end, double starts) {
    return search * (1 + std::log2(1 + end.out_squares / std::max(end.pairs, 1.0)) / 16) +
           starts * 2 * kSourceCost;
  };
  own.figures.forward = from(body, own.figures.sources);
  own.figures.backward = from(body.mirrored(), own.figures.targets);
}

}  // namespace waymark::query
