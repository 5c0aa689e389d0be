// Writes to a database with the default index, one edge a commit and with sync off.
//
// Targets: a commit costs on average at most 1/100 of a rebuild on Advogato, and 1/500 on WordNet.
// After a fifth of Advogato's edges are removed and added back, queries take at most 1.3 times what
// they took on the fresh index.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "bench/support/database.h"

namespace waymark::bench {
namespace {

constexpr WriteOptions kUnsynced{.sync = false};

struct Edge {
  std::string source;
  std::string label;
  std::string target;
};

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

// Of a graph whose labels need no quotes.
std::vector<Edge> shuffled_edges(const Database& database) {
  std::vector<Edge> edges;
  for (const std::string& label : database.snapshot().labels()) {
    for (const Row& row : database.query(label, {.sort = true}))
      edges.push_back({std::string(row[0]), label, std::string(row[1])});
  }
  std::ranges::shuffle(edges, std::mt19937(1));
  return edges;
}

// Removes the first edges one by one, and then adds them back.
class Churn {
 public:
  Churn(Database& database, std::size_t edges)
      : database_(&database), edges_(shuffled_edges(database)) {
    edges_.resize(edges);
  }

  std::size_t commits() const { return 2 * edges_.size(); }

  void commit() {
    const auto& [source, label, target] = edges_[done_ % edges_.size()];
    Batch batch;
    if (done_++ % commits() < edges_.size())
      batch.remove(source, label, target);
    else
      batch.add(source, label, target);
    database_->write(batch, kUnsynced);
  }

  // The mean over a whole round.
  double seconds_a_commit() {
    return seconds([&] {
             for (std::size_t left = commits(); left > 0; --left) commit();
           }) /
           static_cast<double>(commits());
  }

 private:
  Database* database_;
  std::vector<Edge> edges_;
  std::size_t done_ = 0;
};

void one_edge(benchmark::State& state, const std::filesystem::path& file) {
  ScratchDatabase database(file);
  Churn churn(*database, 1000);
  const double rebuild = best_seconds(2, [&] { database->build_index(); });
  double commit = 0;
  for ([[maybe_unused]] auto iteration : state)
    state.SetIterationTime(commit = churn.seconds_a_commit());
  state.counters["rebuild_ms"] = rebuild * 1e3;
  state.counters["commits_a_rebuild"] = rebuild / commit;
}

// The geometric mean over every sequence of two labels, alone and under an intersection.
double query_seconds(const Database& database) {
  const std::vector<std::string> labels = database.snapshot().labels();
  double logs = 0;
  double queries = 0;
  for (const std::string& first : labels) {
    for (const std::string& second : labels) {
      const std::string path = std::string(first).append("/").append(second);
      const std::string turned = std::string(" & ").append(first).append("/^").append(second);
      for (const std::string& rest : {std::string(), turned, " & " + first, std::string(" & id")}) {
        const std::string text = path + rest;
        logs += std::log(
            best_seconds(20, [&] { drain(database.query(text, {.index = IndexMode::always})); }));
        ++queries;
      }
    }
  }
  return std::exp(logs / queries);
}

void queries_after_churn(benchmark::State& state, const std::filesystem::path& file) {
  ScratchDatabase database(file);
  Churn churn(*database, database->info().edges / 5);
  database->build_index();
  const double fresh = query_seconds(*database);
  state.counters["commit_ms"] = churn.seconds_a_commit() * 1e3;
  double churned = 0;
  for ([[maybe_unused]] auto iteration : state)
    state.SetIterationTime(churned = query_seconds(*database));
  state.counters["ratio"] = churned / fresh;
}

void once(benchmark::internal::Benchmark* added) {
  added->UseManualTime()->Iterations(1)->Unit(benchmark::kMicrosecond);
}

[[maybe_unused]] const bool registered = [] {
  for (const std::string name : {"advogato.edge", "wordnet.tsv.gz", "debian.tsv.gz"}) {
    if (const auto file = data_file(name))
      once(benchmark::RegisterBenchmark(("one_edge/" + name).c_str(), one_edge, *file));
  }
  if (const auto file = data_file("advogato.edge"))
    once(benchmark::RegisterBenchmark("queries_after_churn/advogato.edge", queries_after_churn,
                                      *file));
  return true;
}();

}  // namespace
}  // namespace waymark::bench
