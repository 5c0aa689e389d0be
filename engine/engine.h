// What a Database is made of: the store, and the one way by which changes reach it.
#pragma once

#include <waymark/options.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "storage/graph/graph_writer.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"

namespace waymark::storage {
class Store;
}

namespace waymark::detail {

ProgressSink to_sink(const ProgressCallback& callback);

class Engine {
 public:
  Engine(const std::filesystem::path& folder, const OpenOptions& options);
  explicit Engine(std::shared_ptr<storage::Store> store) : store_(std::move(store)) {}

  storage::Store& store() const { return *store_; }
  std::shared_ptr<const storage::View> snapshot() const;

  // Waits for its turn to write, runs `change`, and commits unless that throws.
  void transact(bool sync, const std::function<void(storage::Transaction&)>& change);

  // The same for a change to the graph, after which this sees to the index. `change` returns the
  // edges that it added and removed, or nothing if it replaced the graph's families whole.
  using GraphChange = std::function<std::optional<storage::GraphDelta>(storage::Transaction&)>;
  void write_graph(bool sync, Budget& budget, const GraphChange& change);

  // Returns once the index, if there is one, has caught up with the commits so far. Those commits
  // stand even if this throws, and answers are exact either way.
  void await_index(const ProgressSink& progress, const std::stop_token& cancel);

  // write_graph for changes that go through a GraphWriter.
  storage::GraphDelta change_graph(bool sync, Budget& budget, const ProgressSink& progress,
                                   const std::function<void(storage::GraphWriter&)>& change);

 private:
  std::shared_ptr<storage::Store> store_;
};

}  // namespace waymark::detail
