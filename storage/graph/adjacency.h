#pragma once

#include <memory>
#include <optional>

#include "storage/graph/graph.h"

namespace waymark::storage {

// The rows of one arc, for one thread of one query. It reads only the pages that it is asked for,
// until such reads, counted over all queries since the arc last changed, have cost about what
// decoding the whole arc would; from then on it uses Graph::table. Spans last as long as it does.
class Adjacency {
 public:
  // What it holds beyond the reach of the page cache is charged to `budget`.
  Adjacency(const Graph& graph, Arc arc, Budget& budget);
  ~Adjacency();
  Adjacency(const Adjacency&) = delete;
  Adjacency& operator=(const Adjacency&) = delete;

  // Sorted.
  Vertices row(VertexId source) { return table_ ? table_->row(source) : paged_row(source); }

  // The same, unless it would first have to be copied together from many pages: see LongRow.
  std::optional<Vertices> short_row(VertexId source);

  // The whole arc, which any number of threads may read.
  const std::shared_ptr<const PairTable>& table();
  // Whether table() costs nothing.
  bool is_whole() const { return table_ != nullptr; }

 private:
  class Paged;
  Paged& paged();
  Vertices paged_row(VertexId source);

  const Graph* graph_;
  Arc arc_;
  Budget* budget_;
  std::shared_ptr<const PairTable> table_;
  std::unique_ptr<Paged> paged_;
};

}  // namespace waymark::storage
