// Importing a file into a new database, up to the durable commit. Half a million edges should take
// about a second.
#include <benchmark/benchmark.h>

#include "bench/support/database.h"
#include "bench/support/process.h"

namespace waymark::bench {
namespace {

void import_file(benchmark::State& state, const std::filesystem::path& file) {
  std::optional<ScratchDatabase> database;
  reset_peak_memory();
  for ([[maybe_unused]] auto iteration : state) {
    state.PauseTiming();
    database.reset();
    state.ResumeTiming();
    database.emplace(file);
  }
  state.counters["peak_MB"] = peak_megabytes();
  const Info info = (*database)->info();
  state.counters["disk_MB"] = static_cast<double>(info.bytes) / 1e6;
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(info.edges));
}

void import_generated(benchmark::State& state, Graph (*generate)(const RandomShape&)) {
  const test::Scratch scratch;
  const auto labels = static_cast<std::uint32_t>(state.range(0));
  write_tsv(generate({.vertices = 100'000, .edges = 500'000, .labels = labels}),
            scratch / "graph.tsv");
  import_file(state, scratch / "graph.tsv");
}

void configure(benchmark::internal::Benchmark* benchmark) {
  benchmark->Unit(benchmark::kMillisecond)->UseRealTime()->Iterations(3);
}

BENCHMARK_CAPTURE(import_generated, uniform, uniform_graph)
    ->ArgName("labels")
    ->Arg(4)
    ->Apply(configure);
BENCHMARK_CAPTURE(import_generated, skewed, skewed_graph)
    ->ArgName("labels")
    ->Arg(4)
    ->Arg(2000)
    ->Apply(configure);

const bool kRegistered = [] {
  for (const std::string name : {"advogato.edge", "wordnet.tsv.gz", "debian.tsv.gz"}) {
    if (const auto file = data_file(name))
      benchmark::RegisterBenchmark(("import_file/" + name).c_str(), import_file, *file)
          ->Apply(configure);
  }
  return true;
}();

}  // namespace
}  // namespace waymark::bench
