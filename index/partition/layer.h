#pragma once

#include <cstdint>
#include <span>

#include "index/scope/sequence_filter.h"
#include "storage/graph/graph.h"
#include "storage/support/budget.h"

namespace waymark::index {

// Pairs in memory, by source and then by a tag: the class in one layer of the partition, or the
// arc.
struct Layer {
  struct Group {
    std::uint32_t tag;
    std::uint32_t begin;  // in `targets`
    std::uint32_t size;
  };

  Layer(std::uint32_t vertices, Budget& budget)
      : rows(std::size_t{vertices} + 1, budget), groups(budget), targets(budget) {}

  std::uint32_t vertices() const { return static_cast<std::uint32_t>(rows.size() - 1); }
  std::span<const Group> row(VertexId source) const {
    return {groups.data() + rows[raw(source)], groups.data() + rows[raw(source) + 1]};
  }
  Vertices targets_of(const Group& group) const {
    return {targets.data() + group.begin, group.size};
  }
  // Throws Fault::limit for more pairs than a group can point to.
  void allocate(std::uint64_t group_count, std::uint64_t pair_count);

  Vector<std::uint32_t> rows;  // where the groups of each source start, and the last ones end
  Buffer<Group> groups;
  Buffer<VertexId> targets;
};

// The edges of each label that the filter includes in either direction, tagged with the code of
// their arc, which ascends within a row.
Layer load_arcs(const storage::Graph& graph, const SequenceFilter& filter, Budget& budget);

// The arcs of those labels that have edges, ascending.
std::vector<Arc> arcs_in_use(const storage::Graph& graph, const SequenceFilter& filter);

}  // namespace waymark::index
