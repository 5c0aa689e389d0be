// Chooses the label sequences to leave out, so that the rest fits an allowance of pairs.
//
// The paths of each sequence of two arcs are counted from the degrees, and those of longer ones
// are estimated by a Markov chain over these counts. Sequences are taken in cheapest first, each
// after its parts, until one does not fit. Where there are too many sequences to list, the labels
// with the fewest edges are kept out of the longer ones.
#pragma once

#include <cstddef>

#include "index/partition/layer.h"
#include "index/scope/sequence_filter.h"
#include "storage/graph/graph.h"

namespace waymark::index {

struct Allowance {
  double pairs = 0;
  std::size_t joined_labels = SIZE_MAX;  // the most that may be part of longer sequences
};

struct Exclusions {
  SequenceFilter filter;
  double single_pairs = 0;  // the estimates for what is included: of single arcs,
  double joined_pairs = 0;  // and of longer sequences
  std::size_t joined_labels = 0;
};

// Narrows `wanted`, which has no exclusions yet and which `arcs` was loaded for.
Exclusions choose_exclusions(const storage::Graph& graph, const Layer& arcs,
                             const SequenceFilter& wanted, const Allowance& allowance,
                             const Workplace& workplace);

}  // namespace waymark::index
