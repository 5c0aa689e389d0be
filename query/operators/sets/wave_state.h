// What the steps of a wave (waves.h) work on.
#pragma once

#include <cstdint>

#include "query/operators/sets/inclusion_graph.h"
#include "query/operators/sets/waves.h"

namespace waymark::query {

// What is known of an unknown that leads.
struct Value {
  WordSet all{};
  WordSet gain{};          // in this wave; it may have older members too
  Chain<WordSet> seeds{};  // what it gets in this wave, beside what it includes
  WordRange range{};
  Unknown largest = kNoUnknown;  // of those that it includes
  std::uint32_t wanted = 0;      // how many origins and callees it stands for
  std::uint32_t stratum = 0;
};

struct WaveState {
  // Whether the set will not change any more.
  bool is_complete(Unknown leader) const { return values[leader].stratum < stratum; }

  const Equations& equations;
  const Layout& layout;
  Budget& budget;
  Vector<Value> values;  // for the unknowns of the equations, and then for some to spare
  InclusionGraph graph;
  std::uint32_t stratum = 0;
  WaveCounts counts{};
};

// All that one thread writes to, beside the unknown or the call that it has in hand.
struct alignas(64) Hand {
  Hand(const WaveState& state, Arena& for_sets)
      : pacer(state.budget),
        accumulator(state.layout.words(), state.budget),
        cover(state.graph),
        lasting(for_sets),
        passing(state.budget),
        returns(state.budget) {}

  // Has `cover` look for implied inclusions, for a part of what uniting the `fresh` ones would
  // take.
  void search_cover(Unknowns fresh, const WaveState& state) {
    std::size_t ticks = 0;
    for (const Unknown other : fresh) ticks += state.values[other].all.ticks();
    pacer.tick(fresh.size() + 2 * cover.search(ticks / 8));
  }

  Pacer pacer;
  Accumulator accumulator;
  InclusionGraph::Cover cover;
  Arena& lasting;
  Arena passing;  // for one wave
  Buffer<Unknown> returns;
  std::uint64_t pairs = 0;    // that it has derived, and not yet reported
  std::uint64_t implied = 0;  // as in WaveCounts
};

}  // namespace waymark::query
