// The store and the graph, on graphs of 200,000 and 2 million edges with the same degrees, and with
// sync off. A loop of one write and one selective query should cost no more than twice the two
// alone (`ratio`), and no more on the larger graph.
// What every query does before it reads an edge should take tens of nanoseconds.
#include <benchmark/benchmark.h>

#include <chrono>
#include <random>
#include <string>

#include "bench/support/database.h"
#include "bench/support/graphs.h"
#include "storage/graph/adjacency.h"
#include "storage/graph/graph.h"
#include "storage/graph/graph_writer.h"
#include "storage/store/store.h"

namespace waymark::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::uint32_t kEdgesPerVertex = 2;

Graph graph_of(std::int64_t edges) {
  const auto size = static_cast<std::uint32_t>(edges);
  return uniform_graph({.vertices = size / kEdgesPerVertex, .edges = size});
}

template <class Work>
double microseconds(const Work& work) {
  const Clock::time_point start = Clock::now();
  work();
  return std::chrono::duration<double, std::micro>(Clock::now() - start).count();
}

// Writes change the labels that queries read. The three loops take turns, so that they meet the
// same state of the caches and of the machine.
void write_and_query(benchmark::State& state) {
  constexpr int kRun = 1000;
  ScratchDatabase database(graph_of(state.range(0)));
  if (state.range(1) != 0) database->build_index();
  std::mt19937 random(1);
  const auto vertex = [&] { return std::to_string(random() % (state.range(0) / kEdgesPerVertex)); };
  const auto write = [&] {
    database->write(Batch().add(vertex(), random() % 2 == 0 ? "a" : "b", vertex()),
                    {.sync = false});
  };
  const auto query = [&] { drain(database->query("a/b/^a", {.from = vertex()})); };
  const auto run = [&](bool writes, bool queries) {
    return microseconds([&] {
             for (int i = 0; i < kRun; ++i) {
               if (writes) write();
               if (queries) query();
             }
           }) /
           kRun;
  };

  for (int i = 0; i < 10; ++i) run(true, true);
  double writing = 0;
  double querying = 0;
  double both = 0;
  for ([[maybe_unused]] auto iteration : state) {
    writing += run(true, false);
    querying += run(false, true);
    both += run(true, true);
  }
  state.counters["write_us"] = {writing, benchmark::Counter::kAvgIterations};
  state.counters["query_us"] = {querying, benchmark::Counter::kAvgIterations};
  state.counters["both_us"] = {both, benchmark::Counter::kAvgIterations};
  state.counters["ratio"] = both / (writing + querying);
}
BENCHMARK(write_and_query)
    ->ArgNames({"edges", "index"})
    ->ArgsProduct({{200'000, 2'000'000}, {0, 1}})
    ->Iterations(10)
    ->Unit(benchmark::kMillisecond);

// A graph in a store with nothing above it.
class Stored {
 public:
  Stored() {
    const Graph graph = graph_of(200'000);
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
