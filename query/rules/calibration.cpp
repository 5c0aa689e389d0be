#include "query/rules/calibration.h"

#include <algorithm>

#include "query/paths/evaluate.h"

namespace waymark::query::rules {
namespace {

// How many times smaller a set must be for a search from it and back to beat one search to it.
constexpr std::size_t kLopsided = 16;
// Probing this many rows costs less than the one row of a hub might.
constexpr std::size_t kFewRows = 32;
// The longest concatenation for which a set is kept at each step.
constexpr std::size_t kFewSteps = 8;

bool is_empty(const Domain& domain) { return domain && domain->empty(); }

bool is_loop(const Path& path) {
  const auto* both = as<Meet>(path);
  return both != nullptr && std::ranges::any_of(both->parts, as<Identity>);
}

void probe_rows(VertexSet& sources, Arc arc, const VertexSet* targets, Context& context) {
  storage::Adjacency& adjacency = context.adjacency(arc);
  Pacer pacer(context.budget);
  sources.keep_if([&](VertexId source) {
    const Vertices row = adjacency.row(source);
    pacer.tick(1 + row.size());
    return std::ranges::any_of(
        row, [&](VertexId target) { return targets == nullptr || targets->contains(target); });
  });
}

// Forward step by step, so that the way back stays within what the few sources reach.
void probe_steps(Domain& sources, std::span<const Path> steps, const VertexSet* targets,
                 Context& context) {
  if (steps.size() == 1) return semijoin(sources, steps[0], targets, context);
  Domain middle = paths::image(steps[0], &*sources, context);
  probe_steps(middle, steps.subspan(1), targets, context);
  semijoin(sources, steps[0], &*middle, context);
}

void probe(Domain& sources, const Path& path, const VertexSet* targets, Context& context) {
  if (const auto* chain = as<Concat>(path); chain != nullptr && chain->parts.size() <= kFewSteps)
    return probe_steps(sources, chain->parts, targets, context);
  VertexSet reached = paths::image(path, &*sources, context);
  if (targets != nullptr) reached.intersect(*targets);
  if (reached.empty()) sources->clear();
  if (sources->size() > 1) sources->intersect(paths::image(inverse(path), &reached, context));
}

bool apply(const Filter& filter, Candidates& candidates, Context& context) {
  Domain partner;
  if (filter.partner) partner.swap(candidates[*filter.partner]);
  semijoin(candidates[filter.variable], filter.path, set_of(partner), context);
  return !is_empty(candidates[filter.variable]);
}

// Carries small sets on to the variables that have none yet. Without this, a filter that starts at
// a far leaf would read the whole graph for a query that touches a corner of it.
bool spread(const Contraction& contraction, Context& context) {
  Candidates& candidates = *contraction.candidates;
  std::vector<Variable> reached;
  for (Variable variable = 0; variable < candidates.size(); ++variable)
    if (candidates[variable]) reached.push_back(variable);
  if (reached.empty()) return true;

  const Pattern whole{
      {}, contraction.pattern.nodes, contraction.uncontracted, contraction.pattern.head};
  const auto incidence = whole.incidence();
  const std::vector<bool> is_free = whole.free_nodes();
  const std::uint64_t few = std::max<std::uint64_t>(1, context.graph.vertex_count() / kLopsided);
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const Variable near = reached[next];
    if (candidates[near]->size() > few) continue;
    for (const std::uint32_t number : incidence[near]) {
      const Atom& atom = whole.atoms[number];
      const Variable far = atom.other(near);
      if (candidates[far] || (incidence[far].size() == 1 && !is_free[far])) continue;
      candidates[far] = paths::image(atom.from(near), set_of(candidates[near]), context);
      if (is_empty(candidates[far])) return false;
      reached.push_back(far);
    }
  }
  return true;
}

}  // namespace

void semijoin(Domain& domain, const Path& path, const VertexSet* targets, Context& context) {
  context.budget.check();
  if (is_empty(domain)) return;
  if (!domain) {
    domain = paths::image(inverse(path), targets, context);
    return;
  }
  const std::uint64_t others = targets != nullptr ? targets->size() : context.graph.vertex_count();
  const auto* arc = as<Arc>(path);
  if (arc != nullptr && domain->size() <= std::max<std::uint64_t>(others, kFewRows))
    return probe_rows(*domain, *arc, targets, context);
  if (targets == nullptr && is_loop(path))
    domain = paths::image(path, &*domain, context);
  else if (domain->size() * kLopsided <= others)
    probe(domain, path, targets, context);
  else
    domain->intersect(paths::image(inverse(path), targets, context));
}

bool apply_filters(const Contraction& contraction, Context& context) {
  Candidates& candidates = *contraction.candidates;
  for (Variable variable = 0; variable < candidates.size(); ++variable) {
    candidates[variable] = initial_domain(contraction.pattern.nodes[variable], context);
    if (is_empty(candidates[variable])) return false;
  }
  const auto passes = [&](const Filter& filter) { return apply(filter, candidates, context); };
  // Cheap ones first, as they may leave little for the others to search from.
  std::vector<Filter> constant_filters = contraction.constant_filters;
  std::ranges::stable_sort(constant_filters, {},
                           [](const Filter& filter) { return !is_local(filter.path); });
  return std::ranges::all_of(constant_filters, passes) && spread(contraction, context) &&
         std::ranges::all_of(contraction.filters, passes);
}

}  // namespace waymark::query::rules
