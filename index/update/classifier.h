// The partition at one moment, worked out pair by pair from the graph around each.
#pragma once

#include <compare>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "index/update/neighbourhood.h"

namespace waymark::index {

// The classes of the two halves into which a midpoint cuts a pair.
struct Combination {
  ClassId left = ClassId::none;
  ClassId right = ClassId::none;

  friend auto operator<=>(const Combination&, const Combination&) = default;
};

// A pair in a layer, to be cut after so many arcs.
struct Split {
  VertexPair pair;
  unsigned first;
  unsigned second;
};

class Classifier {
 public:
  Classifier(Moment moment, Neighbourhood& graph, Classes& classes, Effort& effort, Budget& budget);

  // None if the layer does not have the pair.
  ClassId at(unsigned layer, VertexPair pair);
  // Its class in the last layer up to this one that has it.
  ClassId last(unsigned layer, VertexPair pair);

  // Says that up to this layer, each pair that it has not been asked about is as `other` has it.
  void defer_to(Classifier& other, unsigned layer) {
    other_ = &other;
    deferred_layers_ = layer;
  }

  // What this midpoint adds to the pair's signature, if anything.
  std::optional<Combination> combination(const Split& split, VertexId middle);
  // Whether a midpoint that `counts` gives the combination. It stops at the first.
  bool has_combination(const Split& split, Combination wanted,
                       const std::function<bool(VertexId)>& counts);

  // Where `length` more arcs lead from `start`, along sequences that are included when they follow
  // one in `walked`, or going backward come before it. With no set, the sequences start here.
  // Nothing if it would take more than `most_steps`.
  std::optional<Vector<VertexId>> walk(VertexId start, std::optional<SetId> walked, unsigned length,
                                       Direction direction, std::size_t most_steps = SIZE_MAX);

 private:
  using Combinations = boost::container::small_vector<Combination, 64>;
  struct Half;

  Star& star(VertexId vertex) { return graph_.star(moment_, vertex); }
  ClassId step(VertexId from, VertexId neighbour, Direction direction);
  bool joins(Combination combination);

  ClassId classify(unsigned layer, VertexPair pair);
  void combine_arcs(VertexPair pair, Combinations& out);
  Half half(VertexId end, unsigned length, Direction direction, ClassId wanted);
  template <class Test>
  bool any_middle(const Split& split, Combination wanted, const Test& test);

  Moment moment_;
  Neighbourhood& graph_;
  Classes& classes_;
  Effort& effort_;
  Budget& budget_;
  JoinTest join_test_;
  std::vector<FlatMap<std::uint64_t, ClassId>> known_;  // by layer
  Classifier* other_ = nullptr;
  unsigned deferred_layers_ = 0;
  std::optional<VertexPair> met_;
  Vector<Meeting> meetings_;  // of that pair
};

}  // namespace waymark::index
