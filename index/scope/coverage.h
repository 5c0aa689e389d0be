// Which queries an index answers. A missing key means "no pairs" only if the build makes that key
// for every block that matches it, and index/partition/block_cores.h does so for a term whose
//   - arcs are included,
//   - joins each have a longest label sequence that is included, and so a diameter of at most k,
//   - intersections under a join have at most `intersections` conjuncts besides `id`.
// With interests, it does so for just the keys that are listed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "index/scope/sequence_filter.h"
#include "index/scope/term.h"
#include "storage/support/budget.h"

namespace waymark::index {

// Canonical keys, sorted.
struct WantedKeys {
  std::vector<std::string> stored;
  std::vector<std::string> operands;  // intersections that only serve to make stored joins
};

// What an index holds. The build settles it from the settings and the graph; writes keep it.
struct Scope {
  SequenceFilter sequences;
  std::uint64_t intersections = 1;
  bool full = false;
  std::optional<WantedKeys> wanted{};

  unsigned k() const { return sequences.k; }
};

// How the build would put a term together.
struct Derivation {
  std::size_t diameter = 0;
  std::uint64_t conjuncts = 0;  // at the top
  std::uint64_t widest = 0;     // the most conjuncts under a join
  Sequences longest{};          // its included label sequences of the whole diameter
};

// Nothing if the filter cuts the term, or if it is too large to have its core computed.
std::optional<Derivation> derive(TermView term, const SequenceFilter& filter, const Budget& budget);

// The key whose posting is exactly the blocks that match `node`, or nothing if the index has none.
std::optional<std::string> covered_key(const Scope& scope, const Cpq& query, Cpq::NodeId node,
                                       const Budget& budget);

// Whether the build puts `term` together, and would store it if it were wanted.
bool is_derivable(const Scope& scope, TermView term, const Budget& budget);

std::string key_of(TermView term, const Budget& budget);

}  // namespace waymark::index
