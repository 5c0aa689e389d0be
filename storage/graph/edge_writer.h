#pragma once

#include <cstdint>
#include <map>
#include <memory>

#include "storage/graph/pages.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"

namespace waymark::storage {

// Pairs to add and to remove.
struct PairChanges {
  explicit PairChanges(Budget& budget) : added(budget), removed(budget) {}

  bool empty() const { return added.empty() && removed.empty(); }

  Buffer<Pair> added;
  Buffer<Pair> removed;
};

// Stores changes to edges in both directions, with all that is derived from them: the statistics,
// the degrees of hubs, and the arcs of each vertex.
class EdgeWriter {
 public:
  EdgeWriter(Transaction& transaction, Totals& totals, Budget& budget);

  // At most once for each label. Where both lists have a pair, it is added. Afterwards they are
  // sorted, and hold only the pairs whose presence changed.
  void change_label(LabelId label, PairChanges& changes);
  void finish();

 private:
  void change_arc(Arc arc, const PairChanges& changes);
  void change_degree(Arc arc, std::uint32_t source, std::uint64_t before, std::uint64_t after);
  ArcStats& stats(Arc arc);

  Transaction& transaction_;
  Totals& totals_;
  Budget& budget_;
  PairChanges incidence_;
  std::map<std::uint32_t, std::shared_ptr<StatsPage>> stats_pages_;
};

// A row of more edges than this has its length stored.
inline constexpr std::uint64_t kHubDegree = PairPage::kCapacity;

}  // namespace waymark::storage
