// An application fills an empty database with a graph's edges in random order, a hundred a commit,
// with sync off.
//
// Target: under a budget that the index outgrows again and again, no commit takes more than 50
// times the median.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "bench/support/database.h"
#include "bench/support/graphs.h"

namespace waymark::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr std::size_t kBatchEdges = 100;

// Of a graph whose labels need no quotes.
std::vector<Batch> shuffled_batches(const std::filesystem::path& file) {
  ScratchDatabase whole(file);
  std::vector<Batch::Change> edges;
  for (const std::string& label : whole->snapshot().labels()) {
    for (const Row& row : whole->query(label, {.sort = true}))
      edges.push_back(
          {Batch::Change::Kind::add_edge, std::string(row[0]), label, std::string(row[1])});
  }
  std::ranges::shuffle(edges, std::mt19937(1));
  std::vector<Batch> batches((edges.size() + kBatchEdges - 1) / kBatchEdges);
  for (std::size_t i = 0; i < edges.size(); ++i)
    batches[i / kBatchEdges].add(edges[i].source, edges[i].label, edges[i].target);
  return batches;
}

void grow(benchmark::State& state, const std::filesystem::path& file,
          const std::optional<IndexOptions>& index) {
  const std::vector<Batch> batches = shuffled_batches(file);
  ScratchDatabase database(Graph{});
  if (index) database->build_index(*index);
  std::vector<double> commits;
  for ([[maybe_unused]] auto iteration : state) {
    for (const Batch& batch : batches) {
      const Clock::time_point start = Clock::now();
      database->write(batch, {.sync = false});
      commits.push_back(Seconds(Clock::now() - start).count());
    }
    database->wait_for_index();
  }
  std::ranges::sort(commits);
  const double median = commits[commits.size() / 2];
  state.counters["edges_a_second"] = {static_cast<double>(database->info().edges),
                                      benchmark::Counter::kIsRate};
  state.counters["median_ms"] = median * 1e3;
  state.counters["slowest_to_median"] = commits.back() / median;
}

[[maybe_unused]] const bool registered = [] {
  const std::pair<std::string, std::optional<IndexOptions>> indexes[] = {
      {"no_index", std::nullopt},
      {"default_index", IndexOptions()},
      {"small_budget", IndexOptions{.budget = 500'000}}};
  for (const std::string name : {"wordnet.tsv.gz", "debian.tsv.gz"}) {
    const auto file = data_file(name);
    if (!file) continue;
    for (const auto& [kind, index] : indexes) {
      benchmark::RegisterBenchmark(("grow/" + name).append("/" + kind).c_str(), grow, *file, index)
          ->Iterations(1)
          ->UseRealTime()
          ->Unit(benchmark::kMillisecond);
    }
  }
  return true;
}();

}  // namespace
}  // namespace waymark::bench
