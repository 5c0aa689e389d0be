// Path expressions, from the text to the last row: lookups, joins, intersections and closures, each
// with the index as the planner likes, always and never. The first should be within 1.3 times of
// the better of the other two.
#include <benchmark/benchmark.h>

#include <functional>
#include <memory>

#include "bench/support/database.h"

namespace waymark::bench {
namespace {

struct Case {
  const char* name;
  const char* query;
  const char* from = nullptr;
};

struct Workload {
  std::string graph;
  std::function<std::unique_ptr<ScratchDatabase>()> load;
  std::vector<Case> cases;
};

// Holds one database at a time, and makes it only if a benchmark that needs it is run.
Database& indexed(const Workload& workload) {
  static std::string loaded;
  static std::unique_ptr<ScratchDatabase> database;
  if (loaded != workload.graph) {
    database.reset();
    database = workload.load();
    (*database)->build_index();
    loaded = workload.graph;
  }
  return **database;
}

void run(benchmark::State& state, const Workload& workload, const Case& query, IndexMode mode) {
  Database& database = indexed(workload);
  QueryOptions options{.index = mode};
  if (query.from != nullptr) options.from = query.from;
  std::uint64_t rows = drain(database.query(query.query, options));
  for ([[maybe_unused]] auto iteration : state) rows = drain(database.query(query.query, options));
  state.counters["rows"] = static_cast<double>(rows);
}

void add(const Workload& workload) {
  const std::pair<const char*, IndexMode> modes[] = {
      {"auto", IndexMode::automatic}, {"always", IndexMode::always}, {"never", IndexMode::never}};
  for (const Case& query : workload.cases) {
    for (const auto& [name, mode] : modes) {
      benchmark::RegisterBenchmark((workload.graph + "/" + query.name + "/" + name).c_str(), run,
                                   workload, query, mode)
          ->Unit(benchmark::kMicrosecond)
          ->UseRealTime()
          ->MinTime(0.1);
    }
  }
}

void add_real(const char* file, std::vector<Case> cases) {
  if (const auto path = data_file(file))
    add({file, [=] { return std::make_unique<ScratchDatabase>(*path); }, std::move(cases)});
}

const bool kRegistered = [] {
  add({"skewed",
       [] {
         return std::make_unique<ScratchDatabase>(
             skewed_graph({.vertices = 30'000, .edges = 120'000}));
       },
       {{"lookup/path", "a/b"},
        {"lookup/triangle", "a/b & c"},
        {"lookup/loops", "a/^a & b/^b & id"},
        {"join/bound", "a/b/c", "1"},
        {"join/four_steps", "a/b/c/d"},
        {"join/of_lookups", "(a/b & c/a)/(a/a & b)"},
        {"intersection/cycle", "a/b/c/a & id"},
        {"intersection/long", "a/b/c & a/^a"},
        {"closure/bound", "(a | b)+", "1"},
        {"closure/all", "d+"},
        {"closure/middle", "d/b+/d"},
        {"closure/cycles", "a+ & id"}}});
  add_real("wordnet.tsv.gz",
           {{"lookup/siblings", "hypernym/^hypernym & part_meronym/^part_meronym"},
            {"join/parts", "^hypernym/part_meronym/hypernym"},
            {"closure/ancestors", "hypernym+"}});
  add_real("debian.tsv.gz", {{"intersection/hubs", "depends/^depends & conflicts"},
                             {"closure/dependencies", "depends+"}});
  return true;
}();

}  // namespace
}  // namespace waymark::bench
