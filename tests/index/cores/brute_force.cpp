#include "tests/index/cores/brute_force.h"

#include <algorithm>
#include <vector>

namespace waymark::test {
namespace {

using index::Cpq;

constexpr int kUnsent = -1;

struct Drawing {
  std::vector<std::tuple<int, LabelId, int>> edges;
  std::vector<int> names{0, 1};  // merged vertices share one

  void draw(const Cpq& query, Cpq::NodeId id, int from, int to) {
    const auto& [kind, arc, left, right] = query[id];
    if (kind == Cpq::Kind::identity) {
      std::ranges::replace(names, int{names[to]}, int{names[from]});
    } else if (kind == Cpq::Kind::arc) {
      edges.emplace_back(arc.inverse ? to : from, arc.label, arc.inverse ? from : to);
    } else if (kind == Cpq::Kind::meet) {
      draw(query, left, from, to);
      draw(query, right, from, to);
    } else {
      const int middle = names.emplace_back(static_cast<int>(names.size()));
      draw(query, left, from, middle);
      draw(query, right, middle, to);
    }
  }
};

// `images` holds, for each vertex of `from`, a vertex of `to` or kUnsent.
bool extends(const PlainGraph& from, const PlainGraph& to, std::vector<int>& images) {
  int next = kUnsent;
  for (const auto& [tail, label, head] : from.edges) {
    const bool has_tail = images[tail] != kUnsent;
    const bool has_head = images[head] != kUnsent;
    if (has_tail != has_head) next = has_tail ? head : tail;
    if (has_tail && has_head && !to.edges.contains({images[tail], label, images[head]}))
      return false;
  }
  if (next == kUnsent) return true;
  for (images[next] = to.bound - 1; images[next] != kUnsent; --images[next]) {
    if (extends(from, to, images)) return true;
  }
  return false;
}

}  // namespace

std::set<int> PlainGraph::vertices() const {
  std::set<int> all{source, target};
  for (const auto& [tail, label, head] : edges) all.insert({tail, head});
  return all;
}

PlainGraph plain_graph(const Cpq& query) {
  Drawing drawing;
  drawing.draw(query, query.root(), 0, 1);
  PlainGraph graph{{}, drawing.names[0], drawing.names[1], static_cast<int>(drawing.names.size())};
  for (const auto& [tail, label, head] : drawing.edges)
    graph.edges.emplace(drawing.names[tail], label, drawing.names[head]);
  return graph;
}

bool maps_into(const PlainGraph& from, const PlainGraph& to) {
  if (from.source == from.target && to.source != to.target) return false;
  std::vector<int> images(from.bound, kUnsent);
  images[from.source] = to.source;
  images[from.target] = to.target;
  return extends(from, to, images);
}

PlainGraph plain_core(const PlainGraph& graph) {
  PlainGraph core = graph;
  for (const auto& edge : graph.edges) {
    core.edges.erase(edge);
    if (!maps_into(graph, core)) core.edges.insert(edge);
  }
  return core;
}

}  // namespace waymark::test
