// Searches for shortest paths in one direction, from one origin after another.
#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "query/operators/crew.h"
#include "query/operators/searches/network.h"
#include "query/operators/searches/territories.h"

namespace waymark::query {

// A search can stop midway to have its rows taken. So the first rows come at once, and memory does
// not follow the answer.
class Sweep {
 public:
  // The vertices that a search looks for. It ends when it has them; with none given it finds all.
  struct Wanted {
    const VertexSet* from_all = nullptr;
    const PairTable* by_origin = nullptr;
  };

  // If it `may_give_up`, it leaves out the rest of the origins once its searches have taken far
  // more steps than the graph and their rows account for.
  Sweep(NetworkPtr network, bool with_paths, bool may_give_up, std::optional<std::uint64_t> limit);

  const Network& network() const { return *network_; }

  // At first, and once next() has returned no rows. The arguments last until it next does.
  void begin(Vertices origins, Wanted wanted);

  // As a Cursor's, for the origins of the last begin().
  RowBlock next();
  std::shared_ptr<const Witness> witness(std::size_t row) const { return crew_.witness(row); }

  // The origins that it gave up on, if any.
  const std::optional<VertexSet>& left_out() const { return left_out_; }

  std::string algorithm() const;

 private:
  class Searcher;

  NetworkPtr network_;
  bool with_paths_;
  bool is_breadth_first_;
  bool may_give_up_;
  bool may_use_threads_;
  Wanted wanted_;
  std::optional<Territories> territories_;  // for a grammar, if there are threads and many origins
  unsigned searchers_ = 0;

  std::atomic<std::int64_t> steps_left_;  // before it gives up; each row earns more
  Exclusive lock_;
  std::optional<VertexSet> left_out_;
  Crew crew_;
};

}  // namespace waymark::query
