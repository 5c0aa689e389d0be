// Importing a file into a new database, up to the durable commit. Half a million edges should take
// under a second. With a memory limit of 1 GiB, 100 million edges over 20 million IRIs should
// import in a process of under 1.5 GB, and in at most 12 times the time of 10 million over 2
// million.
#include <benchmark/benchmark.h>

#include <chrono>
#include <ctime>
#include <fstream>
#include <map>
#include <random>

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

// N-Triples with five edges for each IRI. The first edges name each IRI once, in a scattered order,
// and all other ends are drawn evenly, so that no order of the file helps the import.
void write_triples(std::uint64_t edges, const std::filesystem::path& file) {
  constexpr std::uint64_t kLabels = 8;
  constexpr std::uint64_t kPrime = 2'654'435'761;
  const std::uint64_t vertices = edges / 5;
  std::mt19937_64 random(1);
  std::ofstream out(file);
  out.exceptions(std::ios::failbit | std::ios::badbit);
  std::string line;
  for (std::uint64_t edge = 0; edge < edges; ++edge) {
    const std::uint64_t source = (edge < vertices ? edge * kPrime : random()) % vertices;
    line.assign("<http://example.org/entity/").append(std::to_string(source));
    line.append("> <http://example.org/p").append(std::to_string(random() % kLabels));
    line.append("> <http://example.org/entity/").append(std::to_string(random() % vertices));
    out << line.append("> .\n");
  }
  out.close();
}

void import_within_limit(benchmark::State& state) {
  struct Times {
    double real;
    double processor;
  };
  static std::map<std::int64_t, Times> times;
  const std::int64_t millions = state.range(0);
  const test::Scratch scratch;
  write_triples(static_cast<std::uint64_t>(millions) * 1'000'000, scratch / "graph.nt");
  Database database = Database::open(scratch / "db", {.create = true});
  reset_peak_memory();
  const auto start = std::chrono::steady_clock::now();
  const std::clock_t ticks = std::clock();
  for ([[maybe_unused]] auto iteration : state)
    database.import_files({scratch / "graph.nt"}, {.memory_limit = 1 << 30});
  const Times taken{std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
                    static_cast<double>(std::clock() - ticks)};
  times[millions] = taken;
  state.counters["peak_MB"] = peak_megabytes();
  state.counters["disk_MB"] = static_cast<double>(database.info().bytes) / 1e6;
  state.counters["vertices"] = static_cast<double>(database.info().vertices);
  if (const auto tenth = times.find(millions / 10); tenth != times.end()) {
    state.counters["times_a_tenth"] = taken.real / tenth->second.real;
    state.counters["times_a_tenth_cpu"] = taken.processor / tenth->second.processor;
  }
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

BENCHMARK(import_within_limit)
    ->ArgName("million_edges")
    ->Arg(10)
    ->Arg(100)
    ->Iterations(1)
    ->Unit(benchmark::kSecond)
    ->MeasureProcessCPUTime()
    ->UseRealTime();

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
