// All homomorphisms from a pattern to a graph that keep source and target. They are the ways in
// which the query matches on that graph (Chandra and Merlin, "Optimal Implementation of Conjunctive
// Queries in Relational Data Bases"), so the query is evaluated there, bottom up, and nothing is
// searched for. Invariant: the bit matrix of a node holds the pairs of images of its ends that
// extend to all that lies between them. For q nodes and n target vertices this takes at most
// q n^3 / 64 steps and q n^2 bits, and far less as the domains leave few rows.
#pragma once

#include <cstddef>

#include "index/cores/arc_consistency.h"
#include "index/cores/query_graph.h"
#include "storage/support/budget.h"

namespace waymark::index {

class Homomorphisms {
 public:
  using Vertex = QueryGraph::Vertex;

  // The pattern and the domains must outlive it.
  Homomorphisms(const Pattern& pattern, const QueryGraph& target, const Domains& domains,
                const Budget& budget);

  bool exist() const;

  // The rest is for a target that is the pattern's own graph.

  // One that leans to a small image, and is the identity only if there is no other. Needs exist().
  VertexMap pick() const;

  // Whether a join's middle can go elsewhere while its ends stay. Every homomorphism but the
  // identity has a topmost join that it treats so.
  bool can_move(Cpq::NodeId join) const;

 private:
  void allocate(const Budget& budget);
  void fill_identity(Cpq::NodeId node);
  void fill_arc(Cpq::NodeId node, const QueryGraph& target);
  void fill_join(Cpq::NodeId node, Pacer& pacer);
  void fill_meet(Cpq::NodeId node);
  void number_rows(Vertex vertex);

  const bits::Word* row(Cpq::NodeId node, Vertex from) const;
  template <class Visit>
  void for_each_middle(Cpq::NodeId join, Vertex from, Vertex to, const Visit& visit) const;

  const Pattern& pattern_;
  const Domains& domains_;
  std::size_t words_;
  Vertex target_;
  // A node's matrix has a row for each vertex in the domain of its first end, in order.
  boost::container::small_vector<bits::Word, 128> cells_;
  Few<std::size_t> starts_;
  Few<std::size_t> row_offsets_;  // for the domain last given to number_rows()
};

}  // namespace waymark::index
