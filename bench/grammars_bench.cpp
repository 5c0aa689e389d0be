// Grammars and shortest paths, on the worst cases of Hellings, "Explaining Results of Path Queries
// on Graphs", and on points-to analysis.
//
// - double_cycle and cycle draw every row with its length. Each should be 10 times faster than its
//   plain_ twin, which is MINIMIZESETGG as the paper states it, and stay under 1.5 GB.
// - ambiguous_cycle (`Q -> Q Q | a`) should be within 1.5 times of cycle (`Q -> a Q | a`).
// - longest_path reads the 47.5 million steps of one path of the double cycle.
// - bound_chain starts from one end of a chain of a million edges, which has 500 billion pairs.
// - points_to lists the pairs of Java points-to analysis, without lengths, in about 0.1 s or less.
#include <benchmark/benchmark.h>

#include <cstdint>
#include <string>

#include "bench/support/database.h"
#include "bench/support/plain_minimize_set_gg.h"
#include "bench/support/process.h"

namespace waymark::bench {
namespace {

std::uint32_t size_of(const benchmark::State& state) {
  return static_cast<std::uint32_t>(state.range(0));
}

Graph paper_double_cycle(std::uint32_t size) { return double_cycle(size, size - 1); }

// Shows the totals, by which twins can be seen to agree.
template <class Evaluate>
void measure(benchmark::State& state, const Evaluate& evaluate) {
  reset_peak_memory();
  Totals totals;
  for ([[maybe_unused]] auto round : state) totals = evaluate();
  state.counters["peak_MB"] = peak_megabytes();
  state.SetLabel(std::to_string(totals.rows) + " rows, " + std::to_string(totals.lengths) +
                 " edges");
}

void measure_lengths(benchmark::State& state, const Graph& graph, const char* text,
                     QueryOptions options = {}) {
  ScratchDatabase database(graph);
  options.lengths = true;
  measure(state, [&] {
    Totals totals;
    for (const Row& row : database->query(text, options)) totals.add(row.length());
    return totals;
  });
}

void double_cycle(benchmark::State& state) {
  measure_lengths(state, paper_double_cycle(size_of(state)), "Q -> a R | a b; R -> Q b");
}

void plain_double_cycle(benchmark::State& state) {
  enum : std::uint32_t { q, r, a, b };
  const ChomskyGrammar grammar{{{a, 0}, {b, 1}}, {{q, a, r}, {q, a, b}, {r, q, b}}};
  const Graph graph = paper_double_cycle(size_of(state));
  measure(state, [&] { return plain_minimize_set_gg(grammar, graph); });
}

void cycle(benchmark::State& state) {
  measure_lengths(state, bench::cycle(size_of(state)), "Q -> a Q | a");
}

void ambiguous_cycle(benchmark::State& state) {
  measure_lengths(state, bench::cycle(size_of(state)), "Q -> Q Q | a");
}

void plain_cycle(benchmark::State& state) {
  enum : std::uint32_t { q, a };
  const ChomskyGrammar grammar{{{a, 0}, {q, 0}}, {{q, a, q}}};
  const Graph graph = bench::cycle(size_of(state));
  measure(state, [&] { return plain_minimize_set_gg(grammar, graph); });
}

void longest_path(benchmark::State& state) {
  ScratchDatabase database(paper_double_cycle(size_of(state)));
  measure(state, [&] {
    Totals totals;
    for (const Row& row :
         database->query("Q -> a Q b | a b", {.from = "0", .to = "0", .paths = true})) {
      std::uint64_t steps = 0;
      for ([[maybe_unused]] const Step& step : row.path()) ++steps;
      totals.add(steps);
    }
    return totals;
  });
}

void bound_chain(benchmark::State& state, const char* text) {
  measure_lengths(state, chain(1'000'000), text, {.from = "0"});
}

void points_to(benchmark::State& state, const std::filesystem::path& file) {
  ScratchDatabase database(file);
  measure(state, [&] {
    return Totals{drain(database->query(R"(
        S -> P alloc
        P -> eps | assign P | load_$i A store_$i P
        F -> ^alloc G
        G -> eps | ^assign G | ^store_$i A ^load_$i G
        A -> S F)"))};
  });
}

void timed(benchmark::internal::Benchmark* benchmark) {
  benchmark->Unit(benchmark::kMillisecond)->MeasureProcessCPUTime()->UseRealTime();
}

BENCHMARK(double_cycle)->Arg(1'000)->Arg(4'876)->Apply(timed);
BENCHMARK(plain_double_cycle)->Arg(1'000)->Arg(4'876)->Apply(timed);
BENCHMARK(cycle)->Arg(2'000)->Arg(9'750)->Apply(timed);
BENCHMARK(ambiguous_cycle)->Arg(2'000)->Arg(9'750)->Apply(timed);
BENCHMARK(plain_cycle)->Arg(2'000)->Arg(9'750)->Apply(timed);
BENCHMARK(longest_path)->Arg(4'876)->Apply(timed);
BENCHMARK_CAPTURE(bound_chain, regular, "P -> a P | a")->Apply(timed);
BENCHMARK_CAPTURE(bound_chain, context_free, "P -> a P ^a | a")->Apply(timed);

[[maybe_unused]] const bool kRegistered = [] {
  for (const std::string name : {"lusearch", "sunflow", "avrora"}) {
    if (const auto file = data_file(name + ".tsv"))
      timed(benchmark::RegisterBenchmark(("points_to/" + name).c_str(), points_to, *file));
  }
  return true;
}();

}  // namespace
}  // namespace waymark::bench
