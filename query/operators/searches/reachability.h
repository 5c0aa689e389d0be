// Context-free reachability: the pairs of a grammar, where nobody asked for lengths.
//
// With no lengths to order them by, items move a row at a time: each row hands the vertices that it
// has gained to the rows that depend on it, a machine word at a time once it is dense (difference
// propagation; chart.h has the rows). When no row has a gain left, every row is complete. The worst
// case is O(|grammar| n^3) for n vertices, of which dense rows save a factor of 64.
#pragma once

#include <deque>

#include "query/operators/searches/chart.h"
#include "query/operators/searches/effort.h"

namespace waymark::query {

class Reachability {
 public:
  // The network must outlive it.
  explicit Reachability(const Network& network);

  // Begins the search from an origin, once the last search has ended. The vertices that the path
  // leads to are appended to `found`, each once, by this call and by advance().
  void start(VertexId origin, Buffer<VertexId>& found);
  // Does some work; false once the search has ended.
  bool advance();

  // What the search in hand has appended.
  VertexSet found_so_far(Context& context) const;
  Effort effort() const { return {work_, chart_.rows_made()}; }

 private:
  struct Row : RowBase<Row> {
    Chain<VertexId> gained{};  // not yet handed on; the row is queued if there are any
    Chain<Row*> callers{};     // of an exit: the rows that get all its vertices
  };

  Row& call(const Box& box, VertexId origin);
  void hand_on(Row& row);
  void follow(Row& row, const Move& move);
  void add(Row& row, Vertices vertices);
  void add_all(Row& row, const Row& from);
  void gain(Row& row, VertexId vertex);
  void spend(std::size_t ticks) {
    work_ += ticks;
    pacer_.tick(ticks);
  }

  Pacer pacer_;
  std::uint64_t work_ = 0;
  Chart<Row> chart_;
  std::deque<Row*, Charged<Row*>> queue_;
  Buffer<VertexId> gained_;  // of the row in hand
  const Row* goal_ = nullptr;
  Buffer<VertexId>* found_ = nullptr;
};

}  // namespace waymark::query
