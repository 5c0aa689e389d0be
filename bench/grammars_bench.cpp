// Grammars and shortest paths, on the worst cases of Hellings, "Explaining Results of Path Queries
// on Graphs", and on points-to analysis.
//
// - double_cycle and cycle draw every row with its length. Each should be 10 times faster than its
//   plain_ twin, which is MINIMIZESETGG as the paper states it, and stay under 1.5 GB.
// - ambiguous_cycle (`Q -> Q Q | a`) should be within 1.5 times of cycle (`Q -> a Q | a`), since
// both
//   are rewritten to `a+`.
// - ambiguous counts the pairs of a grammar that no rewriting makes unambiguous, on a random graph.
// - longest_path reads the 47.5 million steps of one path of the double cycle.
// - bound_chain starts from one end of a chain of a million edges, which has 500 billion pairs.
// - points_to lists the pairs of Java points-to analysis, without lengths, in about 0.1 s or less.
// - same_generation and analysis count dense answers, on one thread and on all. The second runs
//   alias and value-flow analysis on the graphs of CFPQ_Data, such as `alias-imagick.tsv.gz`.
// - alias_witness finds a path for each of ten pairs of such a graph. One should take at most twice
//   the time of all pairs.
#include <benchmark/benchmark.h>

#include <cstdint>
#include <string>
#include <vector>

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

void measure_count(benchmark::State& state, ScratchDatabase&& database, const char* text) {
  const QueryOptions options{.threads = static_cast<unsigned>(state.range(0))};
  measure(state, [&] { return Totals{database->count(text, options)}; });
}

// Most words have many derivations, and the recursion is in the middle of each alternative.
void ambiguous(benchmark::State& state) {
  measure_count(state,
                ScratchDatabase(uniform_graph({.vertices = 1'000, .edges = 3'000, .labels = 2})),
                "S -> a S S b | b S S a | a S b | a b");
}

// Each vertex has one or two parents among those of about half its number.
Graph hierarchy(std::uint32_t vertices) {
  Graph graph{{"isa"}, {}};
  for (std::uint32_t child = 1; child < vertices; ++child) {
    graph.edges.push_back({child, 0, child / 2});
    if (child % 3 == 0) graph.edges.push_back({child, 0, child * 7'919 % (child / 2)});
  }
  return graph;
}

void same_generation(benchmark::State& state) {
  measure_count(state, ScratchDatabase(hierarchy(30'000)), "S -> isa S ^isa | isa ^isa");
}

constexpr const char* kAlias = R"(
    V -> Abar V | V A | fbar_$i V f_$i | M | eps
    M -> dbar V d
    A -> A A | a M | a | eps
    Abar -> Abar Abar | M abar | abar | eps)";
constexpr const char* kValueFlow = "A -> A A | call_$i A ret_$i | a | eps";

void analysis(benchmark::State& state, const std::filesystem::path& file, const char* text) {
  measure_count(state, ScratchDatabase(file), text);
}

// Pairs at even distances in the answer.
void alias_witness(benchmark::State& state, const std::filesystem::path& file) {
  constexpr std::uint64_t kPairs = 10;
  ScratchDatabase database(file);
  const std::uint64_t stride = database->count(kAlias) / kPairs;
  std::vector<QueryOptions> pairs;
  std::uint64_t number = 0;
  for (const Row& row : database->query(kAlias)) {
    if (number++ % stride == stride / 2)
      pairs.push_back({.from = std::string(row[0]), .to = std::string(row[1]), .paths = true});
  }
  measure(state, [&] {
    Totals totals;
    for (const QueryOptions& pair : pairs)
      for (const Row& row : database->query(kAlias, pair)) totals.add(row.length());
    return totals;
  });
}

void timed(benchmark::internal::Benchmark* benchmark) {
  benchmark->Unit(benchmark::kMillisecond)->MeasureProcessCPUTime()->UseRealTime();
}

void by_threads(benchmark::internal::Benchmark* benchmark) {
  timed(benchmark->ArgName("threads")->Arg(1)->Arg(0));  // 0 is one for each core
}

BENCHMARK(ambiguous)->Apply(by_threads);
BENCHMARK(same_generation)->Apply(by_threads);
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
  for (const std::string name : {"alias-x264", "alias-povray", "alias-parest", "alias-imagick",
                                 "alias-perlbench", "flow-x264"}) {
    const auto file = data_file(name + ".tsv.gz");
    if (!file) continue;
    by_threads(benchmark::RegisterBenchmark(("analysis/" + name).c_str(), analysis, *file,
                                            name.starts_with("alias") ? kAlias : kValueFlow));
  }
  if (const auto file = data_file("alias-imagick.tsv.gz"))
    timed(benchmark::RegisterBenchmark("alias_witness/alias-imagick", alias_witness, *file));
  return true;
}();

}  // namespace
}  // namespace waymark::bench
