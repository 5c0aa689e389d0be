#include "engine/load.h"

#include <exception>
#include <optional>

namespace waymark::detail {

std::uint64_t load(Engine& engine, const LoadOptions& options,
                   const std::function<void(storage::Loader&)>& fill) {
  Budget budget({.memory = options.memory_limit, .cancel = options.cancel});
  const ProgressSink progress = to_sink(options.progress);
  std::uint64_t added = 0;
  const auto write = [&](storage::Transaction& transaction) -> std::optional<storage::GraphDelta> {
    const storage::Workshop workshop([&] { return transaction.scratch(); }, budget, options.threads,
                                     progress);
    storage::Loader loader(workshop);
    fill(loader);
    const storage::Graph graph(transaction.base());
    if (!loader.is_small_beside(graph)) {
      added = loader.rewrite(transaction);
      return std::nullopt;
    }
    storage::GraphWriter writer(transaction, budget);
    loader.replay(graph, writer);
    if (progress) progress("writing the graph", 0, 0);
    storage::GraphDelta delta = writer.finish();
    added = delta.added.size();
    return delta;
  };
  engine.write_graph(true, budget, write);
  try {
    engine.await_index(progress, options.cancel);
  } catch (const std::exception&) {
    // An error would tell the caller that nothing was imported. The edges are in and answers are
    // exact; info() shows that the index is behind, and wait_for_index() says why.
  }
  return added;
}

}  // namespace waymark::detail
