#pragma once

#include <algorithm>
#include <cstddef>

#include "storage/graph/relation.h"

namespace waymark::storage {

// The row of a hub, left in its pages, so that a search or a short scan does not cost its length.
// For one thread.
class LongRow {
 public:
  LongRow(const Graph& graph, Arc arc, VertexId source)
      : edges_(graph.view(), edges_of(arc)),
        source_(source),
        pages_(edges_.pages_of_row(raw(source))) {}

  // From the number of its pages.
  std::size_t estimated_size() const {
    return (pages_.end - pages_.begin) * PairPage::kCapacity * 3 / 4;
  }
  bool contains(VertexId target) { return edges_.contains(pack(raw(source_), raw(target))); }

  // Tests the targets in order until one passes. `test` may use this row.
  template <class Test>
  bool any_of(const Test& test) const {
    for (std::size_t index = pages_.begin; index < pages_.end; ++index) {
      const std::shared_ptr<const PairPage> page = edges_.page(index);
      if (std::ranges::any_of(page->row(raw(source_)), test)) return true;
    }
    return false;
  }

 private:
  RelationReader edges_;
  VertexId source_;
  RelationReader::PageRange pages_;
};

}  // namespace waymark::storage
