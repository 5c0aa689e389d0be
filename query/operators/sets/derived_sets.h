// The rows of a grammar for many origins, derived together and held as sets of bits.
//
// This is the evaluator for dense answers. It writes the grammar as inclusions between sets
// (equations.h), orders them (layout.h) and solves them (waves.h). Its unit of work is a union of
// two sets, where that of reachability.h is a pair.
#pragma once

#include <memory>

#include "query/operators/sets/waves.h"

namespace waymark::query {

// Any number of threads may read it.
class DerivedSets {
 public:
  // Null if that would take too much memory, or far more than `most_work` ticks beyond what the
  // pairs account for.
  static std::unique_ptr<const DerivedSets> derive(const Network& network, Vertices origins,
                                                   double most_work);

  DerivedSets(const Network& network, Equations equations, Layout layout, Solution solution);

  // True for each of the origins that has a pair, and for any other whose row they needed.
  bool has_row(VertexId origin) const { return unknown_of(origin) != kNoUnknown; }
  // These take a row that it does not have for an empty one.
  std::size_t count(VertexId origin) const { return row(origin).size(); }
  bool contains(VertexId origin, VertexId vertex) const;
  void append_row(VertexId origin, Buffer<VertexId>& out) const;
  // Appends each vertex of the origins' rows once, and returns the ticks that this took.
  std::size_t append_image(Vertices origins, Accumulator& scratch, Buffer<VertexId>& out) const;
  Accumulator make_scratch() const { return {layout_.words(), budget()}; }

  const WaveCounts& counts() const { return solution_.counts; }

  // What the rows were derived from.
  const Equations& equations() const { return equations_; }
  const Layout& layout() const { return layout_; }
  Unknown unknown_of(VertexId origin) const {
    return equations_.at({network_.root().entry, origin, Binding::none});
  }
  const WordSet& operator[](Unknown unknown) const { return solution_.sets[unknown]; }
  Budget& budget() const { return network_.context->budget; }

 private:
  WordSet row(VertexId origin) const;
  void append(std::span<const IndexedWord> words, Buffer<VertexId>& out) const;

  const Network& network_;
  Equations equations_;
  Layout layout_;
  Solution solution_;
};

}  // namespace waymark::query
