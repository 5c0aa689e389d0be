// What all the operators of one query share.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "index/reader.h"
#include "query/logic/path.h"
#include "query/support/vertex_set.h"
#include "storage/graph/graph.h"
#include "storage/support/budget.h"
#include "storage/support/parallel.h"

namespace waymark::query {

enum class IndexUse : std::uint8_t { automatic, always, never };

// Any thread of the query may use it.
struct Context {
  Context(const storage::View& view, Budget::Limits limits, IndexUse use, unsigned thread_limit)
      : budget(std::move(limits)),
        graph(view, thread_count(thread_limit)),
        index_use(use),
        threads(thread_count(thread_limit)) {}

  VertexSet empty_set() { return {graph.vertex_bound(), budget}; }
  VertexSet set_of(Vertices vertices) {
    VertexSet set = empty_set();
    set.insert(vertices);
    return set;
  }
  VertexSet sources_of(const PairTable& table) { return {table, graph.vertex_bound(), budget}; }
  // The vertices of a Constant, or none if it is null.
  std::optional<VertexSet> set_of(const Path& end) {
    return end ? std::optional(set_of(as<Constant>(end)->vertices)) : std::nullopt;
  }
  // Whether work may be handed to threads now: not while they are busy with other work.
  bool has_idle_threads() const { return threads > 1 && !threads_are_busy; }
  unsigned idle_threads() const { return threads_are_busy ? 1 : threads; }

  Budget budget;
  const storage::Graph graph;
  const IndexUse index_use;
  std::optional<index::Reader> index;  // set by a planner that may read it
  unsigned threads;                    // at least 1

  // Kept by Crew.
  bool threads_are_busy = false;
  std::uint64_t parallel_rounds = 0;
};

}  // namespace waymark::query
