// Applies the constraints of a rule within its join. As soon as the variables before a level are
// bound, each constraint narrows the choices for that level, so no row is built just to be dropped.
#pragma once

#include <optional>
#include <span>

#include "query/operators/joins/calibration.h"
#include "query/operators/joins/tuples.h"
#include "query/operators/value_names.h"

namespace waymark::query {

// By check: for a member, the rows of its head, with a column for each of its levels in turn.
using MemberTables = std::vector<std::optional<SortedTuples>>;

// Narrows a variable's candidates to `allowed`, which may hold values that are no vertices.
void restrict_to(Vertices allowed, const Term& term, Domain& domain, const RulePlan& plan);

// Narrows the candidates of label variables to their labels.
void restrict_labels(const RulePlan& plan, Candidates& candidates);

// Lists the members for the candidates, and narrows those by them. False if the rule has no match.
bool list_members(const RulePlan& plan, Candidates& candidates, MemberTables& tables);

// For one thread. The plan and the tables outlive it.
class Checker {
 public:
  Checker(const RulePlan& plan, const JoinPlan& join, const MemberTables& tables);

  // Those of the ascending `choices` for a level that pass its checks, given the `values` of the
  // levels before. They last until the next call for that level.
  Vertices narrow(std::uint32_t level, Vertices choices, std::span<VertexId> values);

 private:
  void keep_members(std::uint32_t number, std::uint32_t level, Vertices choices, Vertices values);
  void keep_edges(std::uint32_t number, std::uint32_t level, Vertices choices,
                  std::span<VertexId> values);
  void keep_absent(std::uint32_t number, Vertices choices, Vertices values);
  bool compares(const Check& check, Vertices values);
  Vertices labels_between(std::uint32_t number, VertexId source, VertexId target);
  std::span<const std::uint32_t> with_row(std::span<const ReaderPtr> readers, VertexId source);
  const Meaning& meaning(VertexId value);

  const RulePlan& plan_;
  const JoinPlan& join_;
  const MemberTables& tables_;
  Pacer pacer_;
  std::vector<std::vector<ReaderPtr>> readers_;  // by check
  std::vector<Buffer<VertexId>> narrowed_;       // by level
  Buffer<VertexId> kept_;
  Buffer<VertexId> spare_;
  Buffer<std::uint32_t> positions_;
  VertexSet scratch_;
  ValueNames names_;
  FlatMap<VertexId, std::unique_ptr<Meaning>> meanings_;
  Charge charge_;
};

}  // namespace waymark::query
