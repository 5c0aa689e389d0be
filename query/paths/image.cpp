// The semijoin: where a path leads from a set of vertices. Every step treats the set as one source.
#include "query/paths/evaluate.h"
#include "query/paths/operators/pair_scan.h"
#include "query/paths/planner/conjunctive.h"
#include "query/paths/planner/planner.h"

namespace waymark::query::paths {
namespace {

VertexSet all_targets(const Path& path, Context& context) {
  if (const Arc* arc = as<Arc>(path))
    return set_of(context.table(arc->reversed()).sources(), context);
  const OperatorPtr test =
      Planner(context, kInfinite).sources(reduce_to_cores(inverse(path), context.budget), {});
  test->open({});
  const Vertices candidates = test->sources();
  Link link(*test);
  link.expect(candidates);
  VertexSet targets = empty_set(context);
  Pacer pacer(context.budget);
  for (const VertexId vertex : candidates) {
    pacer.tick();
    if (link.any(vertex)) targets.insert(vertex);
  }
  return targets;
}

// An intersection has to be worked out pair by pair, from whichever end is cheaper.
VertexSet image_by_pairs(const Path& path, const VertexSet& sources, Context& context) {
  const auto size = static_cast<double>(sources.size());
  const Planner::Oriented plan =
      Planner(context, size).either_way(reduce_to_cores(path, context.budget), {size}, {}, 0);
  const Bounds bounds{&sources};
  PairScan scan(*plan.rows, plan.inverted ? bounds.swapped() : bounds);
  VertexSet targets = empty_set(context);
  for (index::PairRun run = scan.next(); run.size > 0; run = scan.next())
    targets.insert({plan.inverted ? run.sources : run.targets, run.size});
  return targets;
}

VertexSet image_by_search(const Path& path, const VertexSet& sources, Context& context) {
  const auto size = static_cast<double>(sources.size());
  const OperatorPtr plan =
      Planner(context, size).rows(reduce_to_cores(path, context.budget), {size});
  plan->open({&sources});
  VertexSet targets = empty_set(context);
  Pacer pacer(context.budget);
  plan->reader()->image(sources.members(), targets, pacer);
  return targets;
}

}  // namespace

VertexSet image(const Path& path, const VertexSet* sources, Context& context) {
  if (sources != nullptr && sources->empty()) return empty_set(context);
  const std::span<const Path> parts = parts_of(path);
  if (as<Concat>(path) != nullptr) {
    VertexSet reached = image(parts.front(), sources, context);
    for (const Path& part : parts.subspan(1)) reached = image(part, &reached, context);
    return reached;
  }
  if (as<Choice>(path) != nullptr) {
    VertexSet reached = image(parts.front(), sources, context);
    for (const Path& part : parts.subspan(1))
      reached.insert(image(part, sources, context).members());
    return reached;
  }
  if (sources != nullptr) {
    return as<Meet>(path) != nullptr ? image_by_pairs(path, *sources, context)
                                     : image_by_search(path, *sources, context);
  }
  const Repeat* form = as<Repeat>(path);
  if (form == nullptr) return all_targets(path, context);
  if (form->min == 0) return VertexSet::all(context.graph, context.budget);
  // A longer match ends with `min` copies too.
  const VertexSet first = image(form->body, nullptr, context);
  return image(repeat(form->body, form->min - 1, form->min - 1), &first, context);
}

}  // namespace waymark::query::paths
