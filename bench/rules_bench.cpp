// Rules, and the parser.
//   on_brooms: queries whose atoms have some n * n pairs and whose answers at most 2 * n. Each
//     should take under a second at n = 200,000, and no more than 15 times the time and memory of
//     n = 20,000. `least_memory_mb` is the smallest memory limit, to within 5%, under which the
//     query takes under a second.
//   pattern: cyclic and acyclic rules under each semantics, on a graph with hubs.
//   parse: a query of ten tokens should take well under a microsecond.
#include <benchmark/benchmark.h>

#include <chrono>

#include "bench/support/database.h"
#include "query/syntax/parser.h"

namespace waymark::bench {
namespace {

double least_memory(const Database& database, const char* text) {
  double too_little = 0;
  double enough = 1 << 28;
  while (enough - too_little > 0.05 * enough) {
    const double limit = (too_little + enough) / 2;
    try {
      drain(database.query(text, {.timeout = std::chrono::seconds(1),
                                  .memory_limit = static_cast<std::uint64_t>(limit)}));
      enough = limit;
    } catch (const Error& error) {
      if (error.code() != ErrorCode::out_of_memory && error.code() != ErrorCode::timeout) throw;
      too_little = limit;
    }
  }
  return enough;
}

void run(benchmark::State& state, const Database& database, const char* text, Match match) {
  state.counters["rows"] = static_cast<double>(drain(database.query(text, {.match = match})));
  for ([[maybe_unused]] auto iteration : state) drain(database.query(text, {.match = match}));
}

void on_brooms(benchmark::State& state, const char* text) {
  ScratchDatabase database(brooms(static_cast<std::uint32_t>(state.range(0))));
  run(state, *database, text, Match::homomorphism);
  state.counters["least_memory_mb"] = least_memory(*database, text) / (1 << 20);
}

void sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->Arg(20'000)
      ->Arg(200'000)
      ->Iterations(10)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime();
}
BENCHMARK_CAPTURE(on_brooms, outer_ends, "ans(x, w) <- (x, a, y), (y, b+, z), (z, c, w)")
    ->Apply(sizes);
BENCHMARK_CAPTURE(on_brooms, inner_ends, "ans(y, z) <- (x, a, y), (y, b+, z), (z, c, w)")
    ->Apply(sizes);
BENCHMARK_CAPTURE(on_brooms, promoted, "ans(x, y, z) <- (m, ^a, x), (m, b+/c, y), (m, b, z)")
    ->Apply(sizes);
BENCHMARK_CAPTURE(on_brooms, path, "a/b*/c")->Apply(sizes);

void pattern(benchmark::State& state, const char* text, Match match = Match::homomorphism) {
  static ScratchDatabase database(skewed_graph({.vertices = 50'000, .edges = 500'000}));
  run(state, *database, text, match);
}

constexpr const char* kTriangle = "ans(x, y, z) <- (x, a, y), (y, a, z), (x, a, z)";
constexpr const char* kCycle = "ans(x, y) <- (x, a, y), (y, b/c+, z), (z, d, x)";
BENCHMARK_CAPTURE(pattern, triangle, kTriangle);
BENCHMARK_CAPTURE(
    pattern, clique,
    "ans(x, y, z, w) <- (x, a, y), (x, a, z), (x, a, w), (y, a, z), (y, a, w), (z, a, w)");
BENCHMARK_CAPTURE(pattern, cycle_with_closure, "ans(x, y, z) <- (x, c, y), (y, d, z), (z, a+, x)");
BENCHMARK_CAPTURE(pattern, star, "ans(x, y, z) <- (m, b, x), (m, c, y), (m, d, z)");
BENCHMARK_CAPTURE(pattern, constant, "ans(x, z) <- (7, a, x), (x, b, y), (y, c, z), (z, a+, w)");
BENCHMARK_CAPTURE(pattern, isomorphism, kTriangle, Match::isomorphism);
BENCHMARK_CAPTURE(pattern, simulation, kCycle, Match::simulation);
BENCHMARK_CAPTURE(pattern, dual_simulation, kCycle, Match::dual_simulation);

void parse(benchmark::State& state, const char* text) {
  Budget budget;
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(query::syntax::parse(text, budget));
}
BENCHMARK_CAPTURE(parse, ten_tokens, "knows/^likes & ^knows/likes+");
BENCHMARK_CAPTURE(parse, rule, kTriangle);

}  // namespace
}  // namespace waymark::bench
