// Keys of cores (Hofland, section 3.4). Two queries are equivalent exactly if their cores are
// isomorphic, and a key spells out the whole core under a canonical numbering of its vertices, as
// varints:
//
//   a sequence of labels   0, then the code of each arc
//   anything else          2 * vertices + target, then for each edge: label, from * vertices + to
//
// Colour refinement numbers almost every core in linear time, and nauty numbers the rest. Which of
// them applies depends on the shape alone, so isomorphic cores always take the same way.
#include <algorithm>
#include <numeric>
#include <optional>

#include "index/cores/core.h"
#include "index/cores/nauty_labelling.h"
#include "index/cores/query_graph.h"
#include "storage/store/codec.h"

namespace waymark::index {
namespace {

using storage::put_varint;
using Vertex = QueryGraph::Vertex;

// Raise it with any change to the bytes of a key.
constexpr int kKeyVersion = 1;
constexpr int kRefinementRounds = 3;

std::string sequence_key(const Cpq& sequence) {
  std::string key(1, '\0');
  for (Few<Cpq::NodeId> pending{sequence.root()}; !pending.empty();) {
    const Cpq::Node& node = sequence[pending.back()];
    pending.pop_back();
    if (node.kind == Cpq::Kind::arc) put_varint(key, node.arc.code());
    if (node.kind != Cpq::Kind::join) continue;
    pending.push_back(node.right);
    pending.push_back(node.left);
  }
  return key;
}

std::string graph_key(const QueryGraph& graph) {
  std::string key;
  put_varint(key, 2 * graph.vertices + graph.target);
  for (const auto& [label, from, to] : graph.edges) {
    put_varint(key, raw(label));
    put_varint(key, std::uint64_t{from} * graph.vertices + to);
  }
  return key;
}

// Written out because stored keys depend on it, and a library's hash may change.
std::uint64_t mix(std::uint64_t value) {
  value = (value ^ value >> 31) * 0x9E3779B97F4A7C15;
  return value ^ value >> 29;
}

// Orders the inner vertices by a hash of their surroundings, unless two hashes are equal. A
// collision therefore costs time, and never makes two keys equal.
std::optional<VertexMap> refined_labelling(const QueryGraph& graph) {
  Few<std::uint64_t> colours(graph.vertices, mix(1));
  colours[graph.target] = mix(2);
  colours[QueryGraph::kSource] = mix(3);
  VertexMap order(graph.vertices, boost::container::default_init);
  std::iota(order.begin(), order.end(), Vertex{0});
  const auto inner = std::span(order.data(), order.size()).subspan(graph.first_inner());
  const auto colour_of = [&](Vertex vertex) { return colours[vertex]; };

  for (int round = 0; round < kRefinementRounds; ++round) {
    const Few<std::uint64_t> before = colours;
    for (const auto& [label, from, to] : graph.edges) {
      colours[from] += mix(mix(before[to] + Arc{label, false}.code()));
      colours[to] += mix(mix(before[from] + Arc{label, true}.code()));
    }
    std::ranges::sort(inner, {}, colour_of);
    if (std::ranges::adjacent_find(inner, {}, colour_of) != inner.end()) continue;
    VertexMap names(graph.vertices, boost::container::default_init);
    for (Vertex name = 0; name < graph.vertices; ++name) names[order[name]] = name;
    return names;
  }
  return std::nullopt;
}

// A cycle with chords, whose labelling shows the choices that nauty makes.
QueryGraph probe_graph(std::uint32_t vertices) {
  QueryGraph graph;
  graph.vertices = vertices;
  for (Vertex from = 0; from < vertices; ++from)
    graph.edges.push_back({LabelId{0}, from, (from + 1) % vertices});
  for (Vertex from = 1; 2 * from < vertices; from += 2)
    graph.edges.push_back({LabelId{1}, from, vertices - from});
  return graph;
}

}  // namespace

std::string canonical_key(const Cpq& core) {
  const auto is_meet = [](const Cpq::Node& node) { return node.kind == Cpq::Kind::meet; };
  if (std::ranges::none_of(core.nodes(), is_meet)) return sequence_key(core);
  const Pattern pattern(core);
  const QueryGraph& graph = pattern.graph();
  if (graph.vertices <= graph.first_inner() + 1) return graph_key(graph);
  if (const auto names = refined_labelling(graph)) return graph_key(renumbered(graph, *names));
  return graph_key(renumbered(graph, nauty_labelling(graph)));
}

const std::string& key_fingerprint() {
  // The version is that of nauty's header; the probes speak for the library that is loaded.
  static const std::string fingerprint = [] {
    std::uint64_t probes = 0;
    for (const std::uint32_t vertices : {7, 16}) {
      for (const Vertex name : nauty_labelling(probe_graph(vertices))) probes = mix(probes + name);
    }
    return "keys " + std::to_string(kKeyVersion) + ", nauty " + std::string(nauty_version()) +
           ", probes " + std::to_string(probes);
  }();
  return fingerprint;
}

}  // namespace waymark::index
