#include "query/plan/analyser.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "query/logic/condition.h"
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

double Analyser::with_sample(const Path& path, double cost) {
  for (const Path& step : steps_of(path)) {
    if (!stays(step)) break;
    if (const auto* condition = as<Condition>(step)) {
      const double names = std::min(cost, analysis(step).figures.forward);
      cost = names + (cost - names) * share_that_meets(*condition->predicate) / kShareThatMeets;
    }
  }
  return cost;
}

double Analyser::share_that_meets(const Predicate& predicate) {
  constexpr std::uint64_t kSample = 128;
  const storage::Graph& graph = context_.graph;
  double met = kShareThatMeets;  // the assumption counts as one name, so the share is never 0
  double asked = 1;
  std::string name;
  for (std::uint64_t at = 0; at < kSample; ++at) {
    const VertexId vertex{static_cast<std::uint32_t>(at * graph.vertex_bound() / kSample)};
    if (!graph.has_vertex(vertex)) continue;
    graph.vertex_name(vertex, name);
    pacer_.tick(predicate.work(name));
    met += predicate.holds(name) ? 1 : 0;
    ++asked;
  }
  return met / asked;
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
