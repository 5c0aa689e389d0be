// Negation, conditions, counts, any label, optional atoms and orders, on Debian's packages and on a
// generated graph. `closures` is the time of a question over that of listing `depends+`, as the
// best of runs that take turns. None should be above 3.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <limits>
#include <memory>

#include "bench/support/database.h"

namespace waymark::bench {
namespace {

struct Question {
  const char* name;
  const char* text;
  QueryOptions options{};
};

struct Workload {
  std::string graph;
  std::function<std::unique_ptr<ScratchDatabase>()> load;
  const char* closure;
  std::vector<Question> questions;
};

Database& indexed(const Workload& workload) {
  static std::string loaded;
  static std::unique_ptr<ScratchDatabase> database;
  if (std::exchange(loaded, workload.graph) != workload.graph) {
    database = workload.load();
    (*database)->build_index();
  }
  return **database;
}

double seconds(const Database& database, const char* text, const QueryOptions& options) {
  const auto start = std::chrono::steady_clock::now();
  drain(database.query(text, options));
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void run(benchmark::State& state, const Workload& workload, const Question& question) {
  const Database& database = indexed(workload);
  state.counters["rows"] = static_cast<double>(database.count(question.text, question.options));
  double closure = std::numeric_limits<double>::infinity();
  double best = closure;
  for ([[maybe_unused]] auto iteration : state) {
    closure = std::min(closure, seconds(database, workload.closure, {}));
    const double taken = seconds(database, question.text, question.options);
    state.SetIterationTime(taken);
    best = std::min(best, taken);
  }
  state.counters["closures"] = best / closure;
}

void add(const Workload& workload) {
  for (const Question& question : workload.questions) {
    benchmark::RegisterBenchmark((workload.graph + "/" + question.name).c_str(), run, workload,
                                 question)
        ->Unit(benchmark::kMillisecond)
        ->UseManualTime()
        ->Iterations(15);
  }
}

// Packages depend on those with lower numbers, and mostly on the lowest.
Graph packages() {
  constexpr std::uint32_t kPackages = 60'000;
  Graph graph = uniform_graph({.vertices = kPackages, .edges = 300'000, .labels = 3});
  graph.labels = {"depends", "recommends", "suggests"};
  for (Graph::Edge& edge : graph.edges) {
    if (edge.label == 2) edge.label = edge.target % 8 == 0 ? 2 : 0;
    if (edge.label == 0) edge.target = std::uint64_t{edge.source} * edge.target / kPackages / 4;
  }
  return graph;
}

std::vector<Question> questions_for_any_graph() {
  return {{"leaves", "depends+/![depends]"},
          {"two_steps_away", "depends/depends \\ depends"},
          {"redundant", "ans(x, y) <- (x, depends, y), not (x, depends/depends+, y)"},
          {"dependants", "ans(y, count(x)) <- (x, depends+, y)"},
          {"top_ten",
           "ans(y, count(x)) <- (x, depends+, y)",
           {.limit = 10, .order_by = {"count(x):desc"}}},
          {"mutual_labels", "ans(p, q) <- (x, ?p, y), (y, ?q, x)"}};
}

const bool registered = [] {
  Workload generated{"generated", [] { return std::make_unique<ScratchDatabase>(packages()); },
                     "depends+", questions_for_any_graph()};
  generated.questions.insert(
      generated.questions.end(),
      {{"any_label", "%+", {.from = "50000"}},
       {"avoid", "(depends/[!= 1])+"},
       {"conditions", R"(ans(x, y) <- (x, depends+, y), x ~ "7$", y < 10)"},
       {"optional", "ans(x, r) <- (x, depends, 1), optional (x, recommends, r)"}});
  add(generated);

  const auto file = data_file("debian.tsv.gz");
  if (!file) return true;
  Workload debian{"debian", [=] { return std::make_unique<ScratchDatabase>(*file); }, "depends+",
                  questions_for_any_graph()};
  debian.questions.insert(
      debian.questions.end(),
      {{"any_label", "%+", {.from = "gimp"}},
       {"other_labels", "(!(suggests | in_section | built_from))+", {.from = "gimp"}},
       {"avoid", R"((depends/[!= "libc6"])+)"},
       {"unused",
        R"(ans(x) <- (x, in_section, "section:libs"), not (y, depends | pre_depends | recommends, x))"},
       {"without", R"(ans(x) <- (x, in_section, "section:games"), not (x, depends+, "libx11-6"))"},
       {"patterns", R"(ans(x, y) <- (x, depends+, y), x ~ "^python3-", y ~ "^libssl")"},
       {"optional",
        R"(ans(x, r) <- (x, in_section, "section:games"), optional (x, recommends, r))"}});
  add(debian);
  return true;
}();

}  // namespace
}  // namespace waymark::bench
