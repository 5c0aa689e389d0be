// Building the index and reading from it, below the planner, on a generated graph with skewed
// degrees and on the real graphs that are at hand.
//
// Targets: Advogato is indexed in about 2 s and under 500 MB, and with --full in under 20 s and
// 2 GB. Debian is indexed in at most 15 times Advogato's time and under 2 GB. A lookup takes a few
// microseconds; reading takes under 0.3 ns a pair in long runs, and 2 to 3 ns for each tiny block.
#include <benchmark/benchmark.h>

#include <map>
#include <memory>
#include <string>

#include "bench/support/database.h"
#include "bench/support/process.h"
#include "engine/cpq_text.h"
#include "index/partition/path_bisimulation.h"
#include "index/reader.h"
#include "storage/store/store.h"

namespace waymark::bench {
namespace {

constexpr std::string_view kGenerated = "skewed";

Database load(const std::string& graph, const test::Scratch& scratch) {
  Database database = Database::open(scratch / "db", {.create = true});
  if (graph == kGenerated) write_tsv(skewed_graph({}), scratch / "graph.tsv");
  database.import_files({data_file(graph).value_or(scratch / "graph.tsv")});
  return database;
}

// A graph with its default index, which is built once.
std::shared_ptr<const storage::View> indexed(const std::string& graph) {
  static std::map<std::string, test::Scratch> folders;
  const auto [folder, is_new] = folders.try_emplace(graph);
  if (is_new) load(graph, folder->second).build_index();
  return storage::Store(folder->second / "db", {storage::Access::read}).snapshot();
}

index::Cpq resolve(const std::string& text, const storage::View& view) {
  const detail::NamedCpq named = detail::parse_cpq(text);
  return detail::relabelled(named.query, [&](LabelId label) {
    return storage::Graph(view).find_label(named.labels[raw(label)]).value();
  });
}

void build(benchmark::State& state, const std::string& graph, const IndexOptions& options) {
  const test::Scratch scratch;
  Database database = load(graph, scratch);
  reset_peak_memory();
  IndexInfo info;
  for ([[maybe_unused]] auto iteration : state) info = database.build_index(options);
  state.counters["peak_MB"] = peak_megabytes();
  state.counters["pairs"] = static_cast<double>(info.pairs);
  state.counters["blocks"] = static_cast<double>(info.blocks);
  state.counters["disk_MB"] = static_cast<double>(info.bytes) / 1e6;
}

void partition(benchmark::State& state, const std::string& graph) {
  const test::Scratch scratch;
  Budget budget;
  const index::SequenceFilter everything{2};
  const index::Workplace workplace{&budget, 0, {}, [&] { return scratch.path(); }};
  const index::Layer arcs =
      index::load_arcs(storage::Graph(*indexed(graph)), everything, workplace);
  for ([[maybe_unused]] auto iteration : state) {
    index::Classes classes(everything, budget);
    benchmark::DoNotOptimize(
        index::partition_pairs(arcs, classes, {}, workplace, [](auto, auto) {}));
  }
}

// What the planner pays to consider the index.
void select(benchmark::State& state, const std::string& graph, const std::string& text) {
  const auto view = indexed(graph);
  const index::Cpq query = resolve(text, *view);
  Budget budget;
  const auto estimate = [&] {
    return index::Reader::open(*view)->select(query, budget).value().size().pairs;
  };
  state.counters["estimate"] = estimate();
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(estimate());
}

// With the lookup, and with the pages in the cache.
void read(benchmark::State& state, const std::string& graph, const std::string& text) {
  const auto view = indexed(graph);
  const index::Cpq query = resolve(text, *view);
  const index::Reader reader = index::Reader::open(*view).value();
  Budget budget;
  const auto count = [&] {
    index::Selection selection = reader.select(query, budget).value();
    std::uint64_t pairs = 0;
    for (index::PairRun run = selection.next(); run.size > 0; run = selection.next())
      pairs += run.size;
    return pairs;
  };
  const std::uint64_t pairs = count();
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(count());
  state.counters["pairs"] = static_cast<double>(pairs);
  state.counters["blocks"] = static_cast<double>(reader.select(query, budget)->size().blocks);
}

template <class Function, class... Arguments>
auto* add(const std::string& name, Function function, const Arguments&... arguments) {
  return benchmark::RegisterBenchmark(name.c_str(), function, arguments...);
}

void add_slow(benchmark::internal::Benchmark* added) {
  added->Unit(benchmark::kMillisecond)->Iterations(1)->MeasureProcessCPUTime()->UseRealTime();
}

void add_graph(const std::string& graph, const std::vector<std::string>& queries) {
  if (graph != kGenerated && !data_file(graph)) return;
  add_slow(add("build/" + graph, build, graph, IndexOptions()));
  if (!queries.empty()) add_slow(add("partition/" + graph, partition, graph));
  for (const std::string& query : queries) {
    const std::string name = std::string(graph).append("/").append(query);
    add("select/" + name, select, graph, query)->Unit(benchmark::kMicrosecond);
    add("read/" + name, read, graph, query)->Unit(benchmark::kMicrosecond);
  }
}

[[maybe_unused]] const bool registered = [] {
  add_graph(std::string(kGenerated), {"a/^a", "a/b & ^a/a", "a/^a & id"});
  add_graph("robots.edge", {"^0/^1", "2/0 & ^2/0", "(0 & 1)/2"});
  add_graph("advogato.edge",
            {"0/^0", "2/1", "0/^0 & ^0/^0", "^3/1 & ^2/1", "1/1 & ^1", "0/^0 & id"});
  add_graph("wordnet.tsv.gz", {"hypernym/^hypernym", "^derivation/^derivation & hypernym",
                               "hypernym/antonym & hypernym/^antonym"});
  add_graph("debian.tsv.gz", {});
  if (data_file("advogato.edge")) {
    add_slow(add("build_full/advogato.edge", build, std::string("advogato.edge"),
                 IndexOptions{.intersections = 2, .full = true}));
  }
  return true;
}();

}  // namespace
}  // namespace waymark::bench
