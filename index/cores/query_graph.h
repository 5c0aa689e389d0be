// The query graph of a conjunctive path query: a vertex for each end and each concatenation, an
// edge for each label, and the two ends of each `id` merged (Hofland, section 2.2.3).
#pragma once

#include <boost/container/small_vector.hpp>
#include <compare>
#include <cstdint>
#include <span>

#include "index/cores/cpq.h"

namespace waymark::index {

// Has room for the queries that people write without allocating.
template <class T>
using Few = boost::container::small_vector<T, 32>;

struct QueryGraph {
  using Vertex = std::uint32_t;
  struct Edge {
    LabelId label;
    Vertex from;
    Vertex to;

    friend auto operator<=>(const Edge&, const Edge&) = default;
  };

  static constexpr Vertex kSource = 0;
  static constexpr Vertex kNoVertex = ~Vertex{0};

  Vertex target = 1;  // or kSource, if the ends are merged
  std::uint32_t vertices = 2;
  Few<Edge> edges;  // sorted and distinct

  // The vertices from here on are neither source nor target.
  Vertex first_inner() const { return target + 1; }
  std::span<const Edge> edges_with(LabelId label) const;
};

// A vertex of one graph for each vertex of another.
using VertexMap = Few<QueryGraph::Vertex>;

// A query with its graph, and where in the graph each of its nodes lies. The query must outlive it.
class Pattern {
 public:
  struct Ends {
    QueryGraph::Vertex from;
    QueryGraph::Vertex to;
  };

  explicit Pattern(const Cpq& query);

  const Cpq& query() const { return *query_; }
  const QueryGraph& graph() const { return graph_; }
  Ends ends(Cpq::NodeId node) const { return ends_[node]; }
  // The vertex between the two sides of a join.
  QueryGraph::Vertex middle(Cpq::NodeId join) const { return ends_[(*query_)[join].left].to; }
  // The ends of an arc, in the direction of its edge.
  Ends edge_ends(Cpq::NodeId arc) const {
    return (*query_)[arc].arc.inverse ? Ends{ends_[arc].to, ends_[arc].from} : ends_[arc];
  }
  // Whether each label makes an edge of its own, and each `id` closes a cycle of its own.
  bool tight() const { return tight_; }

 private:
  void merge_identities();
  void collect_edges();

  const Cpq* query_;
  QueryGraph graph_;
  Few<Ends> ends_;
  bool tight_ = true;
};

// The graph with each vertex renamed, and without those that are named kNoVertex. The new names
// must be dense, and leave source and target as they are.
QueryGraph renumbered(const QueryGraph& graph, const VertexMap& names);

}  // namespace waymark::index
