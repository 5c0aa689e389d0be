#include "index/partition/layer.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "storage/store/codec.h"
#include "storage/support/failure.h"

namespace waymark::index {

void Layer::allocate(std::uint64_t group_count, std::uint64_t pair_count) {
  if (pair_count > std::numeric_limits<std::uint32_t>::max()) {
    throw Failure(Fault::limit,
                  "one layer of the index has over 2^32 pairs; lower --budget, or give --interest");
  }
  groups.resize(group_count);
  targets.resize(pair_count);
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

Layer load_arcs(const storage::Graph& graph, const SequenceFilter& filter, Budget& budget) {
  const std::vector<Arc> arcs = arcs_in_use(graph, filter);
  Layer layer(graph.vertex_bound(), budget);
  struct Row {
    VertexId source;
    Layer::Group group;
  };
  Buffer<Row> unsorted(budget);
  std::uint64_t groups = 0;
  std::uint64_t pairs = 0;
  for (const Arc arc : arcs) {
    groups += graph.stats(arc).sources;
    pairs += graph.stats(arc).edges;
  }
  layer.allocate(groups, pairs);
  unsorted.reserve(groups);

  std::uint32_t filled = 0;
  for (const Arc arc : arcs) {
    budget.check();
    const std::shared_ptr<const PairTable> table = graph.table(arc);
    if (table->size() != graph.stats(arc).edges ||
        table->sources().size() != graph.stats(arc).sources ||
        std::ranges::max(table->targets()) >= VertexId{layer.vertices()} ||
        table->sources().back() >= VertexId{layer.vertices()})
      storage::throw_damaged("the edges of a label do not match their statistics");
    std::ranges::copy(table->targets(), layer.targets.data() + filled);
    for (std::size_t at = 0; at < table->sources().size(); ++at) {
      const auto size = static_cast<std::uint32_t>(table->row_at(at).size());
      unsorted.push_back({table->sources()[at], {arc.code(), filled, size}});
      ++layer.rows[raw(table->sources()[at])];
      filled += size;
    }
  }
  std::partial_sum(layer.rows.begin(), layer.rows.end(), layer.rows.begin());
  for (auto row = unsorted.rbegin(); row != unsorted.rend(); ++row)
    layer.groups[--layer.rows[raw(row->source)]] = row->group;
  return layer;
}

}  // namespace waymark::index
