#pragma once

#include <memory>
#include <optional>

#include "storage/graph/graph.h"

namespace waymark::storage {

// The rows of one arc, for one thread of one query. It reads only the pages that it is asked for,
// until such reads, counted over all queries since the arc last changed, have cost about what
// decoding the whole arc would; from then on it uses Graph::table, if the budget has room for that.
// Spans last as long as it does, or until shed_pages().
class Adjacency {
 public:
  // All that it holds is charged to `budget`, since the cache cannot free a page that is held.
  Adjacency(const Graph& graph, Arc arc, Budget& budget);
  ~Adjacency();
  Adjacency(const Adjacency&) = delete;
  Adjacency& operator=(const Adjacency&) = delete;

  // Sorted.
  Vertices row(VertexId source) { return table_ ? table_->row(source) : paged_row(source); }

  // The same, unless it would first have to be copied together from many pages: see LongRow.
  std::optional<Vertices> short_row(VertexId source);

  // Announces calls of row(), which may be enough to pay for the table at once.
  void expect(Vertices sources);
  // Lets go of the pages that rows were taken from, if they take much of the memory that is left.
  void shed_pages();

  // The whole arc, which any number of threads may read.
  const std::shared_ptr<const PairTable>& table();
  // Whether table() costs nothing.
  bool is_whole() const { return table_ != nullptr; }
  // Whether table() would leave most of the budget to others.
  bool has_room_for_table() const;

 private:
  class Paged;
  Paged& paged();
  bool table_pays(Vertices ahead = {});
  Vertices paged_row(VertexId source);

  const Graph* graph_;
  Arc arc_;
  Budget* budget_;
  std::shared_ptr<const PairTable> table_;
  Charge table_charge_;
  std::unique_ptr<Paged> paged_;
};

}  // namespace waymark::storage
