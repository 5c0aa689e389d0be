#include "index/partition/layer.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "storage/graph/relation.h"
#include "storage/store/codec.h"
#include "storage/support/failure.h"
#include "storage/support/shares.h"

namespace waymark::index {
namespace {

std::uint64_t checked_pairs(std::uint64_t pairs) {
  if (pairs <= std::numeric_limits<std::uint32_t>::max()) return pairs;
  throw Failure(Fault::limit,
                "one layer of the index has over 2^32 pairs; lower --budget, or give --interest");
}

// A row of one arc. It ends where the next begins.
struct ArcRow {
  std::uint32_t source;
  std::uint32_t begin;  // in the layer's targets
};

// Fills the rows of one arc, and its targets, which begin at `begin` in the layer's.
void read_arc(const storage::Graph& graph, Arc arc, std::span<ArcRow> rows, std::uint32_t begin,
              Layer& layer, const Budget& budget) {
  const auto require = [](bool condition) {
    if (!condition) storage::throw_damaged("the edges of a label do not match their statistics");
  };
  const std::uint64_t end = begin + graph.stats(arc).edges;
  std::size_t filled = 0;
  scan_relation(graph.view(), storage::edges_of(arc), [&](auto, const storage::PairPage& page) {
    budget.check();
    require(page.bound() <= layer.vertices() && begin + page.size() <= end);
    std::ranges::copy(page.seconds(), &layer.targets[begin]);
    for (std::size_t at = 0; at < page.firsts().size(); ++at) {
      if (filled == 0 || rows[filled - 1].source != page.firsts()[at]) {
        require(filled < rows.size());
        rows[filled++] = {page.firsts()[at], begin};
      }
      begin += static_cast<std::uint32_t>(page.row_at(at).size());
    }
  });
  require(filled == rows.size() && begin == end);
}

// Fills in the rows and groups of the sources from `low` up to `high`.
void group_by_source(std::span<const Arc> arcs, std::span<const std::span<ArcRow>> rows_by_arc,
                     std::uint32_t low, std::uint32_t high, Layer& layer) {
  const std::span<std::uint32_t> starts = layer.rows.subspan(low, high - low);
  std::ranges::fill(starts, 0);
  std::vector<std::span<ArcRow>> ranges;
  std::uint32_t earlier = 0;
  for (const std::span<ArcRow> rows : rows_by_arc) {
    const auto begin = std::ranges::lower_bound(rows, low, {}, &ArcRow::source);
    earlier += static_cast<std::uint32_t>(begin - rows.begin());
    ranges.emplace_back(begin, std::ranges::lower_bound(rows, high, {}, &ArcRow::source));
    for (const ArcRow& row : ranges.back()) ++layer.rows[row.source];
  }
  std::inclusive_scan(starts.begin(), starts.end(), starts.begin(), std::plus(), earlier);
  for (std::size_t at = arcs.size(); at-- > 0;) {
    for (const ArcRow& row : ranges[at]) {
      layer.groups[--layer.rows[row.source]] = {arcs[at].code(), row.begin,
                                                (&row + 1)->begin - row.begin};
    }
  }
}

}  // namespace

Layer::Layer(std::uint32_t vertices, std::uint64_t group_count, std::uint64_t pairs,
             const Workplace& workplace)
    : targets(checked_pairs(pairs), workplace.folder, *workplace.budget),
      rows(std::size_t{vertices} + 1, workplace.folder, *workplace.budget),
      groups(group_count, workplace.folder, *workplace.budget) {
  rows.back() = static_cast<std::uint32_t>(group_count);
}

std::vector<Arc> arcs_in_use(const storage::Graph& graph, const SequenceFilter& filter) {
  std::vector<Arc> arcs;
  for (std::uint32_t label = 0; label < graph.label_bound(); ++label) {
    const Arc arc{LabelId{label}, false};
    if (filter.includes_either_way(arc.label) && graph.stats(arc).edges > 0)
      arcs.insert(arcs.end(), {arc, arc.reversed()});
  }
  return arcs;
}

Layer load_arcs(const storage::Graph& graph, const SequenceFilter& filter,
                const Workplace& workplace) {
  constexpr std::uint64_t kGroupsPerTask = 1 << 16;
  const std::vector<Arc> arcs = arcs_in_use(graph, filter);
  std::vector<std::uint32_t> begins;
  std::uint64_t groups = 0;
  std::uint64_t pairs = 0;
  for (const Arc arc : arcs) {
    begins.push_back(static_cast<std::uint32_t>(pairs));
    groups += graph.stats(arc).sources;
    pairs += graph.stats(arc).edges;
  }
  Layer layer(graph.vertex_bound(), groups, pairs, workplace);

  const storage::SpillArray<ArcRow> rows(groups + 1, workplace.folder, *workplace.budget);
  rows.back() = {0, static_cast<std::uint32_t>(pairs)};
  std::vector<std::span<ArcRow>> rows_by_arc;
  for (std::size_t taken = 0; const Arc arc : arcs)
    taken += rows_by_arc.emplace_back(rows.subspan(taken, graph.stats(arc).sources)).size();
  parallel_for(workplace.workers(), arcs.size(), [&](std::size_t at, unsigned worker) {
    if (worker == 0) workplace.report("reading edges", begins[at], pairs);
    read_arc(graph, arcs[at], rows_by_arc[at], begins[at], layer, *workplace.budget);
  });

  const std::size_t tasks = groups / (kGroupsPerTask + 16 * arcs.size()) + 1;
  parallel_for(workplace.workers(), tasks, [&](std::size_t task, unsigned) {
    workplace.budget->check();
    const auto [low, high] = share_of(layer.vertices(), task, tasks);
    group_by_source(arcs, rows_by_arc, low, high, layer);
  });
  return layer;
}

}  // namespace waymark::index
