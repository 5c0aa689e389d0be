// Cores and keys. Of 1,024 random queries of 512 operators, over one, two and four labels, a core
// should take 5 ms on average and none over 100 ms. The planner reduces every query, so a small one
// that is a core already should take under 1 µs.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>

#include "engine/cpq_text.h"
#include "index/cores/core.h"
#include "tests/index/cores/random_cpq.h"

namespace waymark::bench {
namespace {

void random_cores(benchmark::State& state) {
  const test::CpqShape shape{.operators = 512,
                             .labels = static_cast<unsigned>(state.range(0)),
                             .identity_percent = static_cast<unsigned>(state.range(1))};
  std::mt19937 random(1);
  const Budget budget;
  std::chrono::duration<double, std::milli> slowest{};
  double nodes = 0;
  for ([[maybe_unused]] auto iteration : state) {
    const index::Cpq query = test::random_cpq(random, shape);
    const auto start = std::chrono::steady_clock::now();
    nodes += static_cast<double>(index::core_of(query, budget).nodes().size());
    slowest = std::max<decltype(slowest)>(slowest, std::chrono::steady_clock::now() - start);
  }
  state.counters["slowest_ms"] = slowest.count();
  state.counters["core_nodes"] = {nodes, benchmark::Counter::kAvgIterations};
}
BENCHMARK(random_cores)
    ->ArgNames({"labels", "id_percent"})
    ->ArgsProduct({{1, 2, 4}, {0, 10}})
    ->Iterations(1024)
    ->Unit(benchmark::kMillisecond);

void small_core(benchmark::State& state, const char* text) {
  const index::Cpq query = detail::parse_cpq(text).query;
  const Budget budget;
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(index::core_of(query, budget));
}
BENCHMARK_CAPTURE(small_core, sequence, "a/b/^a/b");
BENCHMARK_CAPTURE(small_core, cycle, "a/b/a & id");
BENCHMARK_CAPTURE(small_core, square, "a/b & b/^a");
BENCHMARK_CAPTURE(small_core, twelve_edges, "(a/b & b/c)/(c/^a & a/a)/(b/^b & c/a)");
BENCHMARK_CAPTURE(small_core, redundant, "a/b & a/^a/a/b");

void key(benchmark::State& state, const char* text) {
  const index::Cpq core = index::core_of(detail::parse_cpq(text).query, Budget());
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(index::canonical_key(core));
}
BENCHMARK_CAPTURE(key, sequence, "a/^b");
BENCHMARK_CAPTURE(key, square, "a/b & b/^a");
BENCHMARK_CAPTURE(key, symmetric, "id & a/(b & ^b)/^a");

}  // namespace
}  // namespace waymark::bench
