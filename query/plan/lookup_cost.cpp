#include "query/plan/lookup_cost.h"

#include <algorithm>
#include <vector>

#include "query/plan/cost_model.h"
#include "storage/support/sort_unique.h"

namespace waymark::query {
namespace {

// What reading from the store adds: for the index, and for the table of a label.
constexpr double kColdChunkCost = 35'000;
constexpr double kColdBlockCost = 20;
constexpr double kColdPairCost = 6;
constexpr double kColdTableCost = 40'000;
constexpr double kColdEdgeCost = 10;

template <class Visit>
void for_each_arc(const Path& path, const Visit& visit) {
  for (const Arc arc : arcs_of(path)) visit(arc);
  for (const Path& part : parts_of(path)) for_each_arc(part, visit);
}

double cold_tables_cost(const Path& path, const storage::Graph& graph) {
  std::vector<Arc> arcs;
  for_each_arc(path, [&](Arc arc) { arcs.push_back(arc); });
  sort_unique(arcs);
  double cost = 0;
  for (const Arc arc : arcs) {
    if (!graph.cached_table(arc))
      cost += kColdTableCost + kColdEdgeCost * static_cast<double>(graph.stats(arc).edges);
  }
  return cost;
}

}  // namespace

double cost_of_lookup(const Path& path, const index::Selection& selection,
                      const storage::Graph& graph) {
  const double pairs = selection.size().pairs;
  const auto blocks = static_cast<double>(selection.size().blocks);
  const double warm = kOperatorCost + blocks * kBlockCost + pairs * kIndexPairCost;
  if (!selection.is_cold()) return warm;

  const double tables = cold_tables_cost(path, graph);
  const auto surcharge = [&](std::size_t chunks) {
    return std::max(0.0, static_cast<double>(chunks) * kColdChunkCost + pairs * kColdPairCost +
                             blocks * kColdBlockCost - tables);
  };
  // Counting the chunks takes the blocks, which a lookup that probably loses need not read.
  const std::size_t least = selection.least_chunks();
  const bool is_counted = selection.has_read_blocks() || surcharge(least) == 0;
  return warm + surcharge(is_counted ? selection.chunks() : 3 * least);
}

double least_direct_cost(const Path& path, const storage::Graph& graph) {
  double fewest = kInfinite;
  for_each_arc(path, [&](Arc arc) {
    for (const Arc way : {arc, arc.reversed()})
      fewest = std::min(fewest, static_cast<double>(graph.stats(way).sources));
  });
  return kOperatorCost + fewest * kSourceCost;
}

}  // namespace waymark::query
