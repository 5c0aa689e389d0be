#include "query/context.h"

#include <utility>

#include "storage/support/parallel.h"

namespace waymark::query {

Context::Context(const storage::View& view, Budget::Limits limits, IndexUse use,
                 unsigned thread_limit)
    : budget(std::move(limits)),
      graph(view),
      index_use(use),
      index(use == IndexUse::never ? std::nullopt : index::Reader::open(view)),
      threads(thread_count(thread_limit)) {}

storage::Adjacency& Context::adjacency(Arc arc) {
  return adjacencies_.try_emplace(arc, graph, arc, budget).first->second;
}

}  // namespace waymark::query
