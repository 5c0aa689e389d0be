#include "query/operators/joins/calibration.h"

#include <algorithm>

#include "query/operators/image.h"
#include "query/operators/scan.h"

namespace waymark::query {
namespace {

// A set is small if the graph has so many times its vertices.
constexpr std::size_t kLopsided = 16;
// Probing this many rows costs less than the one row of a hub might.
constexpr std::size_t kFewRows = 32;
constexpr double kLeastWork = 1 << 15;

bool spread(const JoinPlan& join, Candidates& candidates, std::uint64_t few) {
  const auto domain = [&](std::uint32_t level) -> Domain& {
    return candidates[join.levels[level].variable];
  };
  std::vector<std::uint32_t> reached;
  for (std::uint32_t level = 0; level < join.levels.size(); ++level)
    if (domain(level)) reached.push_back(level);
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const std::uint32_t near = reached[next];
    if (domain(near)->size() > few) continue;
    for (const auto* links : {&join.levels[near].outgoing, &join.levels[near].incoming}) {
      for (const std::uint32_t number : *links) {
        const auto& [from, to, atom] = join.links[number];
        const std::uint32_t far = from == near ? to : from;
        if (domain(far)) continue;
        domain(far) = follow(from == near ? atom.forward : atom.backward, *domain(near));
        if (domain(far)->empty()) return false;
        reached.push_back(far);
      }
    }
  }
  return true;
}

}  // namespace

bool apply_test(Domain& domain, Relation& test) {
  const Path& path = test.spec().path;
  if (!domain && is<Test>(path) && is<Arc>(parts_of(path)[0])) {
    domain = source_set(test);
  } else if (!domain) {
    domain = test.context().sources_of(*test.pairs({}, kInfinite));
  } else {
    test.reader()->expect(domain->members());
    domain = sources_with_rows(test, {.sources = &*domain});
  }
  return !domain->empty();
}

VertexSet follow(const Connection::Way& way, const VertexSet& sources) {
  way.images->open({.sources = &sources});
  return image_of(*way.images, sources.members());
}

void semijoin(Domain& domain, const Connection& atom, const VertexSet* targets) {
  atom.starts->context().budget.check();
  if (domain && domain->empty()) return;
  if (targets == nullptr) return void(apply_test(domain, *atom.starts));
  if (domain && domain->size() <= std::max(targets->size(), kFewRows)) {
    // Searches from single vertices may cover the same ground, so they get only as much work as the
    // one search from the other side would take.
    const Bounds bounds{&*domain, targets};
    double most_work = kLeastWork + atom.backward.image_work * atom.backward.share(targets);
    if (is<Arc>(atom.path)) most_work = kInfinite;
    atom.forward.images->open(bounds);
    if (Domain kept = sources_with_rows(*atom.forward.images, bounds, most_work))
      return void(domain = std::move(kept));
  }
  VertexSet reached = follow(atom.backward, *targets);
  if (domain) reached.intersect(*domain);
  domain = std::move(reached);
}

bool apply_filters(const RulePlan& plan, Candidates& candidates) {
  const auto apply = [&](bool anchored) {
    return std::ranges::all_of(plan.filters, [&](const Filter& filter) {
      return is_anchored(filter.test->spec().path) != anchored ||
             apply_test(candidates[filter.variable], *filter.test);
    });
  };
  return apply(true) && spread(plan, candidates) && apply(false);
}

bool spread(const RulePlan& plan, Candidates& candidates) {
  const std::uint64_t few =
      std::max<std::uint64_t>(1, plan.context->graph.vertex_count() / kLopsided);
  return std::ranges::all_of(plan.joins,
                             [&](const JoinPlan& join) { return spread(join, candidates, few); });
}

}  // namespace waymark::query
