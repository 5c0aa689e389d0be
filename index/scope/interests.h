// What a workload needs of the index: every stretch of its concatenations that is within the
// diameter k, and the intersections inside those. After the interest-aware index of Sasaki,
// Fletcher and Onizuka, "Language-aware Indexing for Conjunctive Path Queries".
#pragma once

#include <cstdint>
#include <vector>

#include "index/scope/coverage.h"
#include "index/scope/settings.h"
#include "storage/graph/graph.h"

namespace waymark::index {

// A wider intersection is left to the planner, which has its conjuncts indexed.
inline constexpr std::uint64_t kMaxInterestWidth = 10;

class Needs {
 public:
  // Leaves out what has a label that the graph does not know.
  Needs(const Settings& settings, const storage::Graph& graph, const Budget& budget);

  // With every part of each.
  const Sequences& sequences() const { return sequences_; }
  // The least limit on intersections that lets all of it be indexed.
  std::uint64_t intersections() const { return intersections_; }
  // As much of it as the scope's other limits allow.
  WantedKeys keys(const Scope& scope, const Budget& budget) const;

 private:
  void add_query(const Cpq& query, const Budget& budget);
  void add_stretches(const Cpq& query, Cpq::NodeId join, const Budget& budget);
  bool add_term(Term term, std::vector<Term>& list, const Budget& budget);

  SequenceFilter known_;
  bool full_;
  std::vector<Term> joins_;
  std::vector<Term> meets_;
  Sequences sequences_;
  std::uint64_t intersections_ = 1;
};

// How many of the interests' labels the graph does not know.
std::uint64_t unknown_labels(const Settings& settings, const storage::Graph& graph);

}  // namespace waymark::index
