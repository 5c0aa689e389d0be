// Writes of one edge a commit, with sync off. Whatever is compared takes turns within one run, so
// that both sides meet the same state of the machine.
//
// Targets:
// - A commit costs on average at most 1/100 of a rebuild on Advogato, and 1/500 on WordNet.
// - A loop of one write and one selective query costs at most twice the two alone, and no more on a
//   graph ten times as large with the same degrees.
// - After a fifth of Advogato's edges are removed and added back, queries take at most 1.3 times
//   what they take on a fresh index.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include "bench/support/database.h"
#include "bench/support/graphs.h"
#include "bench/support/process.h"

namespace waymark::bench {
namespace {

constexpr WriteOptions kUnsynced{.sync = false};

template <class Work>
double seconds(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <class Work>
double best_seconds(int runs, const Work& work) {
  double best = seconds(work);
  while (--runs > 0) best = std::min(best, seconds(work));
  return best;
}

struct Edge {
  std::string source;
  std::string label;
  std::string target;
};

// Of a graph whose labels need no quotes.
std::vector<Edge> random_edges(const Database& database, std::size_t count) {
  std::vector<Edge> edges;
  for (const std::string& label : database.snapshot().labels()) {
    for (const Row& row : database.query(label, {.sort = true}))
      edges.push_back({std::string(row[0]), label, std::string(row[1])});
  }
  std::ranges::shuffle(edges, std::mt19937(1));
  edges.resize(count);
  return edges;
}

// Removes the edges one by one, and then adds them back. Gives the mean time of a commit.
double churn(Database& database, const std::vector<Edge>& edges) {
  const double all = seconds([&] {
    for (const auto& [source, label, target] : edges)
      database.write(Batch().remove(source, label, target), kUnsynced);
    for (const auto& [source, label, target] : edges)
      database.write(Batch().add(source, label, target), kUnsynced);
    database.wait_for_index();
  });
  return all / static_cast<double>(2 * edges.size());
}

// The commits start on a cold index, and the rebuild counts at its fastest.
void one_edge(benchmark::State& state, const std::filesystem::path& file, unsigned k) {
  ScratchDatabase database(file);
  const std::vector<Edge> edges = random_edges(*database, 1000);
  const auto rebuild = [&] { return best_seconds(2, [&] { database->build_index({.k = k}); }); };
  for ([[maybe_unused]] auto iteration : state) {
    const double before = rebuild();
    const double written = written_megabytes();
    const double commit = churn(*database, edges);
    state.counters["written_kB"] =
        (written_megabytes() - written) * 1e3 / static_cast<double>(2 * edges.size());
    const double fastest = std::min(before, rebuild());
    state.SetIterationTime(commit);
    state.counters["rebuild_ms"] = fastest * 1e3;
    state.counters["commits_a_rebuild"] = fastest / commit;
  }
}

// Each shape with every choice of two labels for X and Y.
std::vector<std::string> queries_of(const Database& database,
                                    const std::vector<std::string_view>& shapes) {
  const std::vector<std::string> labels = database.snapshot().labels();
  std::vector<std::string> queries;
  for (const std::string_view shape : shapes) {
    for (const std::string& x : labels) {
      for (const std::string& y : labels) {
        std::string& text = queries.emplace_back();
        for (const char letter : shape)
          text += letter == 'X' ? x : letter == 'Y' ? y : std::string(1, letter);
      }
    }
  }
  return queries;
}

// How many times as long the queries take on `subject`: the geometric mean of their best times.
double slowdown(const Database& subject, const Database& reference,
                const std::vector<std::string>& queries, const QueryOptions& options) {
  double logs = 0;
  for (const std::string& text : queries) {
    const auto time_on = [&](const Database& database) {
      return best_seconds(4, [&] { drain(database.query(text, options)); });
    };
    double on_subject = std::numeric_limits<double>::infinity();
    double on_reference = on_subject;
    for (int turn = 0; turn < 5; ++turn) {
      on_subject = std::min(on_subject, time_on(subject));
      on_reference = std::min(on_reference, time_on(reference));
    }
    logs += std::log(on_subject / on_reference);
  }
  return std::exp(logs / static_cast<double>(queries.size()));
}

void queries_after_churn(benchmark::State& state, const std::filesystem::path& file) {
  ScratchDatabase churned(file);
  ScratchDatabase fresh(file);
  churned->build_index();
  fresh->build_index();
  const std::vector<Edge> edges = random_edges(*churned, churned->info().edges / 5);
  for ([[maybe_unused]] auto iteration : state) state.SetIterationTime(churn(*churned, edges));
  state.counters["lookups"] =
      slowdown(*churned, *fresh, queries_of(*fresh, {"X/Y", "X/Y & X/^Y", "X/Y & X", "X/Y & id"}),
               {.index = IndexMode::always});
  state.counters["planned"] = slowdown(
      *churned, *fresh,
      queries_of(*fresh, {"X/^Y", "X/Y/^X", "(X/Y & X)/^Y", "(X/Y & ^Y/X)/X", "X/Y/X/^Y & id"}),
      {});
}

// A random graph of two edges a vertex. Its writes remove an edge and add a new one in turn, so the
// degrees stay as they were.
class Loop {
 public:
  Loop(std::uint32_t edges, bool indexed)
      : vertices_(edges / 2), graph_(uniform_graph({vertices_, edges})), database_(graph_) {
    if (indexed) database_->build_index();
    for (int round = 0; round < kWarmRounds; ++round) run(true, true);
  }

  void take_turn() {
    writing += run(true, false);
    querying += run(false, true);
    both += run(true, true);
  }

  // Microseconds, summed over the turns.
  double writing = 0;
  double querying = 0;
  double both = 0;

 private:
  static constexpr int kWarmRounds = 40;
  static constexpr int kSteps = 500;

  double run(bool writes, bool queries) {
    const double all = seconds([&] {
      for (int step = 0; step < kSteps; ++step) {
        if (writes) write(step % 2 == 1);
        if (queries) drain(database_->query("a/b/^a", {.from = std::to_string(any_vertex())}));
      }
    });
    return all * 1e6 / kSteps;
  }

  void write(bool adds) {
    if (!adds) slot_ = random_() % graph_.edges.size();
    Graph::Edge& edge = graph_.edges[slot_];
    if (adds) edge = {any_vertex(), edge.label, any_vertex()};
    const std::string source = std::to_string(edge.source);
    const std::string target = std::to_string(edge.target);
    const std::string& label = graph_.labels[edge.label];
    Batch batch;
    database_->write(adds ? batch.add(source, label, target) : batch.remove(source, label, target),
                     kUnsynced);
  }

  std::uint32_t any_vertex() { return static_cast<std::uint32_t>(random_() % vertices_); }

  std::uint32_t vertices_;
  Graph graph_;
  ScratchDatabase database_;
  std::mt19937 random_{1};
  std::size_t slot_ = 0;  // of the edge that was last removed
};

void write_and_query(benchmark::State& state) {
  const bool indexed = state.range(0) != 0;
  Loop small(200'000, indexed);
  Loop large(2'000'000, indexed);
  for ([[maybe_unused]] auto iteration : state) {
    small.take_turn();
    large.take_turn();
  }
  state.counters["small_us"] = {small.both, benchmark::Counter::kAvgIterations};
  state.counters["large_us"] = {large.both, benchmark::Counter::kAvgIterations};
  state.counters["growth"] = large.both / small.both;
  state.counters["against_alone"] = std::max(small.both / (small.writing + small.querying),
                                             large.both / (large.writing + large.querying));
}
BENCHMARK(write_and_query)
    ->ArgName("index")
    ->DenseRange(0, 1)
    ->Iterations(40)
    ->Unit(benchmark::kMillisecond);

// A hub whose spokes the index does not pair up gains one more. Its degree should not matter.
void spoke(benchmark::State& state) {
  Graph star{.labels = {"a"}, .edges = {}};
  for (std::uint32_t leaf = 1; leaf <= state.range(0); ++leaf) star.edges.push_back({leaf, 0, 0});
  ScratchDatabase database(star);
  database->build_index();
  std::int64_t leaf = state.range(0);
  for ([[maybe_unused]] auto iteration : state)
    database->write(Batch().add(std::to_string(++leaf), "a", "0"), kUnsynced);
}
BENCHMARK(spoke)
    ->ArgName("degree")
    ->Arg(10'000)
    ->Arg(1'000'000)
    ->Iterations(2000)
    ->UseRealTime()
    ->Unit(benchmark::kMicrosecond);

void once(benchmark::internal::Benchmark* added) {
  added->UseManualTime()->Iterations(1)->Unit(benchmark::kMicrosecond);
}

[[maybe_unused]] const bool registered = [] {
  for (const std::string name : {"advogato.edge", "wordnet.tsv.gz", "debian.tsv.gz"}) {
    const auto file = data_file(name);
    if (!file) continue;
    once(benchmark::RegisterBenchmark(("one_edge/" + name).c_str(), one_edge, *file, 2));
    if (name != "advogato.edge")
      once(benchmark::RegisterBenchmark(("one_edge_k3/" + name).c_str(), one_edge, *file, 3));
  }
  if (const auto file = data_file("advogato.edge"))
    once(benchmark::RegisterBenchmark("queries_after_churn/advogato.edge", queries_after_churn,
                                      *file));
  return true;
}();

}  // namespace
}  // namespace waymark::bench
