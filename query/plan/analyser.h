// The planner's first pass, from the leaves up: the size and the costs of every part of a path, and
// how each would best be cut into pieces.
#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "index/reader.h"
#include "query/logic/path.h"
#include "query/plan/cost_model.h"

namespace waymark::query {

struct Analysis {
  static constexpr std::uint32_t kNoDiameter = ~std::uint32_t{0};

  Path path;
  Figures figures;
  // What it costs to find where it leads from all vertices at once, without listing pairs.
  double image_cost = 0;
  // Of a conjunctive path; also of a union or an intersection of those, unless it is nested.
  std::uint32_t diameter = kNoDiameter;

  // A concatenation's parts, or an intersection's, with those that one lookup answers made one.
  // Or the arcs of a Labels, if they are better read one by one than as a LabelSet.
  std::vector<Path> pieces;
  Sequence sequence;  // of a concatenation's pieces
  // An intersection with `id` may instead have these: a vertex is in it if it is a source of each.
  std::vector<Path> tests;

  // An intersection that strong components answer, as `p & q` (operators/paths/cycles.h).
  struct Cycle {
    Path p;
    Path inverse_q;
    bool p_is_implied;
    bool q_is_implied;
  };
  std::optional<Cycle> cycle;

  std::optional<index::Selection> selection;
  Path inverse;
  Path loop_test;
};

class Analyser {
 public:
  // With no index, every lookup costs infinitely much.
  Analyser(Context& context, const index::Reader* index);

  // The reference stays valid.
  const Analysis& operator()(const Path& path) { return analysis(path); }

  // Each node is inverted once, so that analyses are shared however often a plan turns round.
  Path inverse(const Path& path);

  std::vector<Conjunct> conjuncts(const Analysis& intersection);

  // One label is stored by itself, so its lookup is costed only for a caller who asks, and only
  // once the label has been read: nothing is quicker to read than that.
  const Analysis& with_lookup(const Path& path);

  // The lookup of an intersection, if it costs less than a look at any one of its labels would.
  // Analysing the parts would then take longer than the answer does.
  std::optional<index::Selection> unrivalled_lookup(const Path& path);

  // For a path whose lookup has a finite cost.
  index::Selection take_selection(const Path& path);

  // Where a path leads from so many vertices at once, and what finding that costs.
  struct Reach {
    double targets;
    double cost;
  };
  Reach reach(const Path& path, double sources);

  // A cost of going forward along a path, corrected by how many of a sample of names meet the
  // conditions at its start. Reading those from disk is a small part of kCostWorthSample.
  double with_sample(const Path& path, double cost);
  static constexpr double kCostWorthSample = 1e7;

  // What listing the sources of a path costs, by lookup and otherwise.
  static double source_lookup_cost(const Figures& figures) {
    return figures.lookup + kOperatorCost + figures.pairs * 1.5;
  }
  static double source_search_cost(const Figures& figures) {
    return figures.is_table ? figures.sources * 3 : figures.forward * 0.6;
  }

 private:
  struct Run {
    std::size_t first;
    std::size_t end;
    const Analysis* whole;
  };
  using Runs = std::vector<Run>;

  Analysis& analysis(const Path& path);
  void analyse(Analysis& own);
  void analyse_concat(Analysis& own);
  void analyse_meet(Analysis& own);
  void analyse_loops(Analysis& own);
  void analyse_cycle(Analysis& own);
  void analyse_labels(Analysis& own);
  void analyse_difference(Analysis& own);
  void analyse_test(Analysis& own);
  void analyse_call(Analysis& own);
  void analyse_choice(Analysis& own);
  void analyse_repeat(Analysis& own, const Repeat& form);
  void try_index(Analysis& own);

  bool may_be_covered(const Analysis& part) const {
    return index_ != nullptr && part.diameter <= index_->k();
  }
  Runs covered_runs(std::span<const Path> parts);
  void cut(std::span<const Path> parts, const Runs& runs, bool fewest, Analysis& into);
  double paths_between(const Path& left, const Path& right);
  std::vector<Path> group_covered(std::span<const Path> conjuncts);
  Path loop_test(const Path& path);
  double test_cost(const Path& test);
  double share_that_meets(const Predicate& predicate);

  Context& context_;
  const index::Reader* index_;
  bool always_;
  double vertices_;
  Pacer pacer_;
  Charge charge_;
  std::pair<Path, std::optional<index::Selection>> rivalled_;  // kept for try_index()
  std::unordered_map<Path, Analysis, PathHash, SamePath> analyses_;
};

}  // namespace waymark::query
