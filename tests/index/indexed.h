#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "index/manifest.h"
#include "index/reader.h"
#include "tests/support/naive.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

namespace waymark::test {

// A graph and its index, reached without the planner, beside the same graph as a plain set.
class Indexed {
 public:
  // Makes the stored graph equal to `next` in one commit, waits for the index, and says whether
  // that was rebuilt.
  bool change_to(const Graph& next);
  // The commit alone.
  void write(const Graph& next);
  // A commit that leaves the index as `change` does.
  void tamper(const std::function<void(storage::Transaction&)>& change);
  void build(const index::Settings& settings);
  // Swaps the graph and builds, in one commit.
  void reset(const Graph& graph, const index::Settings& settings);

  const Graph& graph() const { return graph_; }
  detail::Engine& engine() { return engine_; }
  std::shared_ptr<const index::Manifest> manifest() const;

  // Nothing if the query is not covered, or has a label that the graph does not know.
  std::optional<index::Selection> select(const std::string& query);
  // Sorted; a pair that comes twice stays twice.
  Table rows(index::Selection selection) const;
  // Throws unless the index is what a fresh build gives.
  void check();

 private:
  void write_difference(const Graph& next, storage::GraphWriter& writer);

  Scratch scratch_;
  detail::Engine engine_{scratch_ / "db", {.create = true}};
  std::shared_ptr<const storage::View> view_;
  Graph graph_;
  Budget budget_;
};

index::Interest interest(const std::string& text);

// Settings of every kind, with a shape of graph on which they build at once.
struct Setup {
  index::Settings settings;
  GraphShape shape;
};
Setup random_setup(Random& random);
// Adds and removes a few edges and vertices, some of them new and some with new labels.
Graph changed(Graph graph, const GraphShape& shape, Random& random);
std::string describe(const index::Settings& settings);

// 0, unless --gtest_random_seed asks for other cases.
std::uint64_t first_seed();

}  // namespace waymark::test
