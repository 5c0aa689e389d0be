// For each vertex of a pattern, the vertices of a target graph that a homomorphism might send it
// to (Mackworth, "Consistency in Networks of Relations"). Invariant: no homomorphism that keeps
// source and target is ever ruled out. A sweep costs one step for each pair of a pattern edge and a
// target edge with the same label.
#pragma once

#include <bit>
#include <cstddef>

#include "index/cores/query_graph.h"
#include "storage/support/bits.h"
#include "storage/support/budget.h"

namespace waymark::index {

class Domains {
 public:
  using Vertex = QueryGraph::Vertex;

  // Considers only the homomorphisms that send nothing to `avoided`.
  Domains(const Pattern& pattern, const QueryGraph& target, Pacer& pacer,
          Vertex avoided = QueryGraph::kNoVertex);

  // A domain is a set of target vertices, of words() words.
  const bits::Word* of(Vertex vertex) const { return &sets_[vertex * words_]; }
  std::size_t words() const { return words_; }
  std::size_t size(Vertex vertex) const { return sizes_[vertex]; }
  // Whether no vertex has a choice left.
  bool settled() const { return unsettled_ == 0; }

 private:
  struct Constraint {
    Pattern::Ends ends;
    std::span<const QueryGraph::Edge> images;
  };

  void start(const QueryGraph& source, const QueryGraph& target, Vertex avoided);
  bool revise(const Constraint& constraint);
  bool shrink(Vertex vertex, const bits::Word* supported);

  std::size_t words_;
  Few<bits::Word> sets_;
  Few<std::uint32_t> sizes_;
  std::size_t unsettled_ = 0;
};

template <class Visit>
void for_each_vertex(const bits::Word* set, std::size_t words, const Visit& visit) {
  for (std::size_t word = 0; word < words; ++word) {
    for (bits::Word rest = set[word]; rest != 0; rest &= rest - 1)
      visit(static_cast<QueryGraph::Vertex>(word * 64 + std::countr_zero(rest)));
  }
}

}  // namespace waymark::index
