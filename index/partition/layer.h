#pragma once

#include <cstdint>
#include <span>

#include "index/partition/workplace.h"
#include "index/scope/sequence_filter.h"
#include "storage/graph/graph.h"

namespace waymark::index {

// Pairs at hand, by source and then by a tag: the class in one layer of the partition, or the
// arc.
struct Layer {
  struct Group {
    std::uint32_t tag;
    std::uint32_t begin;  // in `targets`
    std::uint32_t size;
  };

  // Has room for its contents. Throws Fault::limit for more pairs than a group can point to.
  Layer(std::uint32_t vertices, std::uint64_t group_count, std::uint64_t pairs,
        const Workplace& workplace);

  std::uint32_t vertices() const { return static_cast<std::uint32_t>(rows.size() - 1); }
  std::span<const Group> row(VertexId source) const {
    return {groups.data() + rows[raw(source)], groups.data() + rows[raw(source) + 1]};
  }
  Vertices targets_of(const Group& group) const {
    return {targets.data() + group.begin, group.size};
  }

  storage::SpillArray<VertexId> targets;
  storage::SpillArray<std::uint32_t> rows;  // where each source's groups start, and the last end
  storage::SpillArray<Group> groups;
};

// The edges of each label that the filter includes in either direction, tagged with the code of
// their arc, which ascends within a row.
Layer load_arcs(const storage::Graph& graph, const SequenceFilter& filter,
                const Workplace& workplace);

// The arcs of those labels that have edges, ascending.
std::vector<Arc> arcs_in_use(const storage::Graph& graph, const SequenceFilter& filter);

}  // namespace waymark::index
