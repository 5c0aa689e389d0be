// What a Database is made of: the store, and the one way by which changes reach it and its index.
#pragma once

#include <waymark/options.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "storage/graph/graph_writer.h"
#include "storage/store/transaction.h"
#include "storage/support/budget.h"
#include "storage/support/process.h"

namespace waymark::storage {
class Store;
}
namespace waymark::index {
class Upkeep;
}

namespace waymark::detail {

ProgressSink to_sink(const ProgressCallback& callback);

class Engine {
 public:
  Engine(const std::filesystem::path& folder, const OpenOptions& options);
  explicit Engine(std::shared_ptr<storage::Store> store);

  // These throw in a forked child, as does everything below.
  storage::Store& store() const;
  index::Upkeep& upkeep() const;
  std::shared_ptr<const storage::View> snapshot() const;

  // Waits for its turn to write, runs `change`, and commits unless that throws. `change` returns
  // the edges that it added and removed, or nothing if it replaced the graph's families whole.
  using GraphChange = std::function<std::optional<storage::GraphDelta>(storage::Transaction&)>;
  void write_graph(bool sync, Budget& budget, const GraphChange& change);

  // Returns once the index, if there is one, has caught up with the commits so far. Those commits
  // stand even if this throws, and answers are exact either way.
  void await_index(const ProgressSink& progress, const std::stop_token& cancel);

  // write_graph for changes that go through a GraphWriter.
  void change_graph(bool sync, Budget& budget,
                    const std::function<void(storage::GraphWriter&)>& change);

 private:
  Origin origin_;
  std::shared_ptr<storage::Store> store_;
  std::shared_ptr<index::Upkeep> upkeep_;
};

}  // namespace waymark::detail
