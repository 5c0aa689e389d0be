// The core of a query graph, by retracting it until every endomorphism is onto. Invariant: the
// graph at hand is a subgraph of the first and equivalent to it. A round evaluates the query on its
// own graph once, which usually finds a much smaller image or proves that there is none; only a
// graph with symmetries needs one more evaluation for each vertex that they move.
#include "index/cores/core.h"

#include <algorithm>
#include <optional>

#include "index/cores/homomorphism.h"
#include "index/cores/series_parallel.h"
#include "storage/support/failure.h"

namespace waymark::index {
namespace {

using Vertex = QueryGraph::Vertex;

void check_size(const Cpq& query) {
  if (query.nodes().size() <= kMaxCoreSize) return;
  throw Failure(Fault::limit, "the query has " + std::to_string(query.nodes().size()) +
                                  " labels and operators, and cores are computed for at most " +
                                  std::to_string(kMaxCoreSize) + "; shorten it");
}

// A path cannot fold while its ends stay, and neither can edges whose labels all differ.
bool is_plainly_core(const Cpq& query) {
  bool branches = false;
  bool may_repeat = false;
  std::uint64_t labels = 0;
  for (const Cpq::Node& node : query.nodes()) {
    if (node.kind == Cpq::Kind::identity) return false;
    branches |= node.kind == Cpq::Kind::meet;
    const std::uint64_t label = std::uint64_t{node.kind == Cpq::Kind::arc}
                                << raw(node.arc.label) % 64;
    may_repeat |= (labels & label) != 0;
    labels |= label;
  }
  return !branches || !may_repeat;
}

// What is left of the graph when `images` is applied over and over, if that is not all of it.
std::optional<QueryGraph> eventual_image(const QueryGraph& graph, const VertexMap& images) {
  Few<std::uint32_t> preimages(graph.vertices);
  for (const Vertex image : images) ++preimages[image];
  VertexMap names(graph.vertices);
  for (Vertex start = 0; start < graph.vertices; ++start) {
    for (Vertex at = start; preimages[at] == 0 && names[at] != QueryGraph::kNoVertex;) {
      names[at] = QueryGraph::kNoVertex;
      at = images[at];
      --preimages[at];
    }
  }
  Vertex kept = 0;
  for (Vertex& name : names) {
    if (name != QueryGraph::kNoVertex) name = kept++;
  }
  if (kept == graph.vertices) return std::nullopt;
  return renumbered(graph, names);
}

// A smaller equivalent subgraph, unless the pattern's graph is a core.
std::optional<QueryGraph> retract(const Pattern& pattern, const Budget& budget) {
  const QueryGraph& graph = pattern.graph();
  if (graph.vertices == graph.first_inner()) return std::nullopt;
  Pacer pacer(budget);
  const Domains domains(pattern, graph, pacer);
  if (domains.settled()) return std::nullopt;
  const Homomorphisms all(pattern, graph, domains, budget);
  if (auto smaller = eventual_image(graph, all.pick())) return smaller;

  // That was an automorphism. A retraction's image lacks the topmost middle that it moves.
  for (Cpq::NodeId node = 0; node <= pattern.query().root(); ++node) {
    if (pattern.query()[node].kind != Cpq::Kind::join || !all.can_move(node)) continue;
    budget.check();
    const Domains fewer(pattern, graph, pacer, pattern.middle(node));
    const Homomorphisms avoiding(pattern, graph, fewer, budget);
    if (avoiding.exist()) return eventual_image(graph, avoiding.pick());
  }
  return std::nullopt;
}

Cpq shorter(const Cpq& written, Cpq rewritten) {
  if (written.nodes().size() <= rewritten.nodes().size()) return written;
  return rewritten;
}

}  // namespace

Cpq core_of(const Cpq& query, const Budget& budget) {
  if (is_plainly_core(query)) return query;
  check_size(query);
  const Pattern pattern(query);
  std::optional<QueryGraph> smaller = retract(pattern, budget);
  if (!smaller && pattern.tight()) return query;
  if (!smaller) return shorter(query, to_query(pattern.graph(), Branches::nested));
  for (;;) {
    budget.check();
    Cpq reduced = to_query(*smaller, Branches::nested);
    if (is_plainly_core(reduced)) return reduced;
    smaller = retract(Pattern(reduced), budget);
    if (!smaller) return reduced;
  }
}

Cpq shortest_form(const Cpq& core) {
  if (is_plainly_core(core)) return core;
  return shorter(core, to_query(Pattern(core).graph(), Branches::retraced));
}

bool contained_in(const Cpq& inner, const Cpq& outer, const Budget& budget) {
  check_size(inner);
  check_size(outer);
  const Pattern target(inner);
  const Pattern pattern(outer);
  Pacer pacer(budget);
  const Domains domains(pattern, target.graph(), pacer);
  return Homomorphisms(pattern, target.graph(), domains, budget).exist();
}

std::size_t diameter(const Cpq& query) {
  Few<std::size_t> diameters;
  for (const auto& [kind, arc, left, right] : query.nodes()) {
    std::size_t labels = kind == Cpq::Kind::arc ? 1 : 0;
    if (kind == Cpq::Kind::join) labels = diameters[left] + diameters[right];
    if (kind == Cpq::Kind::meet) labels = std::max(diameters[left], diameters[right]);
    diameters.push_back(labels);
  }
  return diameters.back();
}

}  // namespace waymark::index
