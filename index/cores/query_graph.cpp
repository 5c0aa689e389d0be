#include "index/cores/query_graph.h"

#include <algorithm>
#include <numeric>

namespace waymark::index {
namespace {

using Vertex = QueryGraph::Vertex;

Vertex find_root(VertexMap& parents, Vertex vertex) {
  while (parents[vertex] != vertex) vertex = parents[vertex] = parents[parents[vertex]];
  return vertex;
}

}  // namespace

std::span<const QueryGraph::Edge> QueryGraph::edges_with(LabelId label) const {
  return std::ranges::equal_range(std::span(edges.data(), edges.size()), label, {}, &Edge::label);
}

Pattern::Pattern(const Cpq& query)
    : query_(&query), ends_(query.nodes().size(), boost::container::default_init) {
  bool has_identity = false;
  ends_.back() = {QueryGraph::kSource, graph_.target};
  for (Cpq::NodeId id = query.root() + 1; id-- > 0;) {
    const Cpq::Node& node = query[id];
    if (node.kind == Cpq::Kind::join) {
      const Vertex between = graph_.vertices++;
      ends_[node.left] = {ends_[id].from, between};
      ends_[node.right] = {between, ends_[id].to};
      tight_ &= query[node.left].kind != Cpq::Kind::identity &&
                query[node.right].kind != Cpq::Kind::identity;
    } else if (node.kind == Cpq::Kind::meet) {
      ends_[node.left] = ends_[node.right] = ends_[id];
    }
    has_identity |= node.kind == Cpq::Kind::identity;
  }
  if (has_identity) merge_identities();
  collect_edges();
}

void Pattern::merge_identities() {
  // A class is named after its least vertex, which keeps source and target in front.
  VertexMap parents(graph_.vertices, boost::container::default_init);
  std::iota(parents.begin(), parents.end(), Vertex{0});
  for (Cpq::NodeId id = 0; id < ends_.size(); ++id) {
    if ((*query_)[id].kind != Cpq::Kind::identity) continue;
    const Vertex from = find_root(parents, ends_[id].from);
    const Vertex to = find_root(parents, ends_[id].to);
    tight_ &= from != to;
    parents[std::max(from, to)] = std::min(from, to);
  }

  VertexMap names(parents.size(), boost::container::default_init);
  graph_.vertices = 0;
  for (Vertex vertex = 0; vertex < parents.size(); ++vertex)
    names[vertex] = parents[vertex] == vertex ? graph_.vertices++ : names[parents[vertex]];
  graph_.target = names[graph_.target];
  for (Ends& ends : ends_) ends = {names[ends.from], names[ends.to]};
}

void Pattern::collect_edges() {
  auto& edges = graph_.edges;
  for (Cpq::NodeId id = 0; id < ends_.size(); ++id) {
    if ((*query_)[id].kind != Cpq::Kind::arc) continue;
    const auto [from, to] = edge_ends(id);
    edges.push_back({(*query_)[id].arc.label, from, to});
  }
  std::sort(edges.data(), edges.data() + edges.size());
  const auto repeats = std::unique(edges.begin(), edges.end());
  tight_ &= repeats == edges.end();
  edges.erase(repeats, edges.end());
}

QueryGraph renumbered(const QueryGraph& graph, const VertexMap& names) {
  QueryGraph result;
  result.target = graph.target;
  result.vertices = graph.vertices - static_cast<std::uint32_t>(std::count(
                                         names.begin(), names.end(), QueryGraph::kNoVertex));
  for (const auto& [label, from, to] : graph.edges) {
    if (names[from] != QueryGraph::kNoVertex && names[to] != QueryGraph::kNoVertex)
      result.edges.push_back({label, names[from], names[to]});
  }
  std::sort(result.edges.data(), result.edges.data() + result.edges.size());
  return result;
}

}  // namespace waymark::index
