// What every query does before it reads an edge. Each step should take tens of nanoseconds.
#include <benchmark/benchmark.h>

#include <string>

#include "bench/support/graphs.h"
#include "storage/graph/adjacency.h"
#include "storage/graph/graph.h"
#include "storage/graph/graph_writer.h"
#include "storage/store/store.h"
#include "tests/support/scratch.h"

namespace waymark::bench {
namespace {

// A graph in a store with nothing above it.
class Stored {
 public:
  Stored() {
    const Graph graph = uniform_graph({.vertices = 100'000, .edges = 200'000});
    const auto transaction = store.begin();
    storage::GraphWriter writer(*transaction, budget);
    for (const Graph::Edge& edge : graph.edges) {
      writer.add_edge(std::to_string(edge.source), graph.labels[edge.label],
                      std::to_string(edge.target));
    }
    writer.finish();
    transaction->commit(false);
  }

  test::Scratch scratch;
  Budget budget;
  storage::Store store{scratch / "db", {storage::Access::create}};
};

template <class Step>
void warm(benchmark::State& state, Step step) {
  static Stored stored;
  const auto view = stored.store.snapshot();
  const storage::Graph graph(*view);
  graph.table({});
  std::uint32_t turn = 0;
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(step(stored, graph, VertexId{turn = (turn + 7919) % 65536}));
}
BENCHMARK_CAPTURE(warm, snapshot,
                  [](Stored& stored, auto&, auto) { return stored.store.snapshot(); });
BENCHMARK_CAPTURE(warm, graph,
                  [](auto&, auto& graph, auto) { return storage::Graph(graph.view()); });
BENCHMARK_CAPTURE(warm, find_label, [](auto&, auto& graph, auto) { return graph.find_label("a"); });
BENCHMARK_CAPTURE(warm, find_vertex,
                  [](auto&, auto& graph, auto) { return graph.find_vertex("42"); });
BENCHMARK_CAPTURE(warm, stats, [](auto&, auto& graph, auto) { return graph.stats({}); });
BENCHMARK_CAPTURE(warm, table, [](auto&, auto& graph, auto) { return graph.table({}); });
BENCHMARK_CAPTURE(warm, first_row, [](Stored& stored, auto& graph, VertexId vertex) {
  return storage::Adjacency(graph, {}, stored.budget).row(vertex).size();
});
BENCHMARK_CAPTURE(warm, vertex_name, [](auto&, auto& graph, VertexId vertex) {
  std::string name;
  graph.vertex_name(vertex, name);
  return name.size();
});

}  // namespace
}  // namespace waymark::bench
