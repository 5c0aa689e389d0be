// Lists the pairs of a join's atoms, for one batch of its first variable at a time.
//
// Calibration goes from the last level to the first; listing then goes the other way, and asks each
// atom only for the pairs from the vertices that the batch has reached to the candidates of its
// other end. In an acyclic join every pair listed is therefore part of a match. Batches grow for as
// long as their pairs fit, so the first rows come early and memory stays bounded however many
// follow.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "query/operators/joins/calibration.h"

namespace waymark::query {

class Listing {
 public:
  // Calibrates `candidates`. It outlives the listing, as `plan` does. If not all rows may be
  // drawn, it `starts_small`.
  Listing(const JoinPlan& plan, Candidates& candidates, bool starts_small, Context& context);

  // False after the last. What the two functions below gave is then no longer valid.
  bool next_batch();

  // Ascending, for a level with no incoming link.
  Vertices vertices(std::size_t level) const;
  // A vertex that is in a row of each of a level's incoming links is a candidate of that level.
  const PairTable& table(std::size_t link) const { return *tables_[link]; }

 private:
  Domain& domain(std::size_t level) const { return candidates_[plan_.levels[level].variable]; }
  bool is_clique_of_labels() const;
  bool calibrate();
  std::size_t first_batch_size(bool starts_small) const;
  std::size_t list_level(std::size_t level, std::vector<Domain>& reached);
  std::shared_ptr<const PairTable> list(const Connection& atom, Bounds bounds) const;

  const JoinPlan& plan_;
  Candidates& candidates_;
  Context& context_;
  std::vector<std::shared_ptr<const PairTable>> tables_;
  bool is_whole_ = false;  // whether the tables are those of the labels, in one batch
  Vertices batch_;
  Vertices waiting_;
  std::size_t batch_size_ = 0;
  std::size_t pair_allowance_;
};

}  // namespace waymark::query
