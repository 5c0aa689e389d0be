// One database's life at 2 and at 20 million edges with skewed degrees: import, default index,
// queries through a 256 MB cache, a whole run of the command, and updates. Time and memory should
// grow no faster than the data and the output, import and index should stay under 4 GB, and a run
// of the command with a bound source should take at most twice what it takes on an empty database.
#include <benchmark/benchmark.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <random>
#include <utility>

#include "bench/support/database.h"
#include "bench/support/process.h"

namespace waymark::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

constexpr std::uint32_t kEdgesPerVertex = 8;
constexpr std::uint32_t kLabels = 8;
constexpr std::uint64_t kCacheBytes = 256'000'000;

// The graph of one size. Each stage is made when it is first needed, so any benchmark can run
// alone.
class Subject {
 public:
  explicit Subject(std::uint32_t edges) : vertices_(edges / kEdgesPerVertex) {
    write_tsv(skewed_graph({.vertices = vertices_, .edges = edges, .labels = kLabels}), file());
  }

  // Only one size is on disk at a time.
  static Subject& of(const benchmark::State& state) {
    static std::optional<Subject> subject;
    const auto edges = static_cast<std::uint32_t>(state.range(0)) * 1'000'000;
    if (!subject || subject->vertices_ != edges / kEdgesPerVertex) subject.emplace(edges);
    return *subject;
  }

  std::filesystem::path folder() const { return scratch_ / "db"; }
  std::string any_vertex(std::mt19937& random) const {
    return std::to_string(random() % vertices_);
  }

  void import_afresh() {
    std::filesystem::remove_all(folder());
    Database::open(folder(), {.create = true}).import_files({file()});
  }
  Database imported(const OpenOptions& options = {}) {
    if (!std::filesystem::exists(folder())) import_afresh();
    return Database::open(folder(), options);
  }
  Database indexed(const OpenOptions& options = {}) {
    if (Database database = imported(); !database.info().index) database.build_index();
    return imported(options);
  }

 private:
  std::filesystem::path file() const { return scratch_ / "graph.tsv"; }

  std::uint32_t vertices_;
  test::Scratch scratch_;
};

void import_graph(benchmark::State& state) {
  Subject& subject = Subject::of(state);
  reset_peak_memory();
  for ([[maybe_unused]] auto iteration : state) subject.import_afresh();
  state.counters["peak_MB"] = peak_megabytes();
  state.counters["disk_MB"] = static_cast<double>(subject.imported().info().bytes) / 1e6;
}

void build_index(benchmark::State& state) {
  Database database = Subject::of(state).imported();
  IndexInfo index;
  reset_peak_memory();
  for ([[maybe_unused]] auto iteration : state) index = database.build_index();
  state.counters["peak_MB"] = peak_megabytes();
  state.counters["disk_MB"] = static_cast<double>(index.bytes) / 1e6;
  state.counters["pairs"] = static_cast<double>(index.pairs);
  state.counters["excluded"] = static_cast<double>(index.excluded.size());
}

enum class Source { bound, free };

// A bound query starts at another vertex each time, from a cache that starts empty.
void run_query(benchmark::State& state, const char* text, Source source) {
  Subject& subject = Subject::of(state);
  const Database database = subject.indexed({.read_only = true, .cache_bytes = kCacheBytes});
  std::mt19937 random(1);
  QueryOptions options;
  double rows = 0;
  reset_peak_memory();
  for ([[maybe_unused]] auto iteration : state) {
    if (source == Source::bound) options.from = subject.any_vertex(random);
    rows += static_cast<double>(drain(database.query(text, options)));
  }
  state.counters["peak_MB"] = peak_megabytes();
  state.counters["rows"] = {rows, benchmark::Counter::kAvgIterations};
}

Milliseconds time_command(std::string folder, std::string source) {
  std::string words[] = {WAYMARK_COMMAND, "query",  std::move(folder),
                         "a/b",           "--from", std::move(source)};
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t silence;
  posix_spawn_file_actions_init(&silence);
  posix_spawn_file_actions_addopen(&silence, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_adddup2(&silence, STDOUT_FILENO, STDERR_FILENO);

  const Clock::time_point start = Clock::now();
  pid_t child = 0;
  int status = -1;
  if (posix_spawn(&child, arguments[0], &silence, nullptr, arguments.data(), environ) == 0)
    waitpid(child, &status, 0);
  const Milliseconds taken = Clock::now() - start;
  posix_spawn_file_actions_destroy(&silence);
  if (status != 0) throw std::runtime_error("`" WAYMARK_COMMAND " query` failed");
  return taken;
}

void whole_command(benchmark::State& state) {
  Subject& subject = Subject::of(state);
  subject.indexed();
  const test::Scratch empty;
  Database::open(empty.path(), {.create = true});
  std::mt19937 random(1);
  Milliseconds on_full{};
  Milliseconds on_empty{};
  for ([[maybe_unused]] auto iteration : state) {
    const std::string source = subject.any_vertex(random);
    const Milliseconds taken = time_command(subject.folder(), source);
    state.SetIterationTime(taken.count() / 1000);
    on_full += taken;
    on_empty += time_command(empty.path(), source);
  }
  state.counters["times_empty"] = on_full / on_empty;
}

// One edge a commit, without sync. Each edge that one commit adds, the next removes.
void update(benchmark::State& state) {
  Subject& subject = Subject::of(state);
  Database database = subject.indexed({.cache_bytes = kCacheBytes});
  std::mt19937 random(1);
  Batch undo;
  Milliseconds slowest{};
  reset_peak_memory();
  for ([[maybe_unused]] auto iteration : state) {
    Batch batch = std::exchange(undo, {});
    if (batch.empty()) {
      const std::string source = subject.any_vertex(random);
      const std::string label(1, static_cast<char>('a' + random() % kLabels));
      const std::string target = subject.any_vertex(random);
      batch.add(source, label, target);
      undo.remove(source, label, target);
    }
    const Clock::time_point start = Clock::now();
    database.write(batch, {.sync = false});
    slowest = std::max<Milliseconds>(slowest, Clock::now() - start);
  }
  state.counters["peak_MB"] = peak_megabytes();
  state.counters["slowest_ms"] = slowest.count();
}

const bool kRegistered = [] {
  for (const int millions : {2, 20}) {
    const auto add = [&](const char* name, int iterations, auto... call) {
      return benchmark::RegisterBenchmark(name, call...)
          ->ArgName("million_edges")
          ->Arg(millions)
          ->Iterations(iterations)
          ->MeasureProcessCPUTime()
          ->Unit(benchmark::kMillisecond);
    };
    const auto add_query = [&](const char* name, const char* text, Source source) {
      add(name, source == Source::bound ? 2000 : 3, run_query, text, source)->UseRealTime();
    };
    add("import", 1, import_graph)->UseRealTime();
    add("index", 1, build_index)->UseRealTime();
    add_query("bound_path", "a/b/c", Source::bound);
    add_query("bound_square", "a/^a & b/^b", Source::bound);
    add_query("bound_closure", "h+", Source::bound);
    add_query("all_paths", "g/h", Source::free);
    add_query("all_triangles", "a/b & c", Source::free);
    add_query("all_rule", "ans(x, y, z) <- (x, a, y), (y, b, z), (z, c, x)", Source::free);
    add("whole_command", 30, whole_command)->UseManualTime();
    add("update", 400, update)->UseRealTime();
  }
  return true;
}();

}  // namespace
}  // namespace waymark::bench
