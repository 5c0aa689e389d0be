#include <waymark/database.h>

#include <algorithm>
#include <atomic>
#include <string>
#include <utility>

#include "engine/engine.h"
#include "engine/guarded.h"
#include "engine/indexing.h"
#include "index/manifest.h"
#include "index/upkeep.h"
#include "storage/graph/check.h"
#include "storage/graph/graph.h"
#include "storage/store/store.h"
#include "storage/support/fresh_memory.h"
#include "storage/support/parallel.h"

namespace waymark {

using detail::guarded;

namespace {

void apply(const Batch::Change& change, storage::GraphWriter& graph) {
  using Kind = Batch::Change::Kind;
  switch (change.kind) {
    case Kind::add_edge: graph.add_edge(change.source, change.label, change.target); break;
    case Kind::remove_edge: graph.remove_edge(change.source, change.label, change.target); break;
    case Kind::add_vertex: graph.add_vertex(change.source); break;
    case Kind::remove_vertex: graph.remove_vertex(change.source); break;
  }
}

void apply(const Batch& batch, storage::GraphWriter& graph) {
  for (std::size_t i = 0; i < batch.size(); ++i) {
    try {
      apply(batch.changes()[i], graph);
    } catch (const Failure& failure) {
      if (failure.fault() != Fault::invalid_input) throw;
      throw Failure(failure.fault(), "change " + std::to_string(i + 1) + " of the batch: " +
                                         failure.what() + "; nothing was written");
    }
  }
}

}  // namespace

std::string_view version() { return WAYMARK_VERSION; }

const std::shared_ptr<const storage::View>& Snapshot::view() const {
  if (!view_) throw Error(ErrorCode::invalid_argument, "this Snapshot was moved from");
  return view_;
}

std::vector<std::string> Snapshot::labels() const {
  return guarded([&] {
    const storage::Graph graph(*view());
    std::vector<std::string> names;
    graph.for_each_label([&](LabelId label, std::string_view name) {
      if (graph.stats({label}).edges > 0) names.emplace_back(name);
      return true;
    });
    std::ranges::sort(names);
    return names;
  });
}

std::vector<std::pair<std::string, std::string>> Snapshot::prefixes() const {
  return guarded([&] { return storage::Graph(*view()).prefixes(); });
}

Database Database::open(const std::filesystem::path& folder, const OpenOptions& options) {
  return guarded([&] {
    // Opening keeps one core busy for about as long as the first query's page faults would.
    static std::atomic_flag has_opened;
    std::unique_ptr<detail::Engine> engine;
    parallel_for(has_opened.test_and_set() ? 1 : thread_count(0), 2,
                 [&](std::size_t task, unsigned worker) {
                   if (task == 0) engine = std::make_unique<detail::Engine>(folder, options);
                   if (worker != 0) take_first_faults();
                 });
    return Database(std::move(engine));
  });
}

bool Database::remove_if_empty(const std::filesystem::path& folder) {
  return guarded([&] {
    return storage::Store::remove_if(folder, [](const storage::View& view) {
      return storage::Graph(view).vertex_count() == 0 && !index::has_manifest(view);
    });
  });
}

Database::Database(std::unique_ptr<detail::Engine> engine) : engine_(std::move(engine)) {}
Database::Database(Database&&) noexcept = default;
Database& Database::operator=(Database&&) noexcept = default;
Database::~Database() = default;

detail::Engine& Database::engine() const {
  if (!engine_) throw Error(ErrorCode::invalid_argument, "this Database was moved from");
  return *engine_;
}

Snapshot Database::snapshot() const {
  return guarded([&] { return Snapshot(engine().snapshot()); });
}

bool Database::refresh() {
  return guarded([&] { return engine().store().refresh(); });
}

void Database::write(const Batch& batch, const WriteOptions& options) {
  guarded([&] {
    Budget budget({.cancel = options.cancel.get()});
    engine().change_graph(options.sync, budget,
                          [&](storage::GraphWriter& graph) { apply(batch, graph); });
  });
}

Info Database::info() const {
  return guarded([&] {
    const auto view = engine().snapshot();
    const storage::Graph graph(*view);
    return Info{.format_version = engine().store().format_version(),
                .vertices = graph.vertex_count(),
                .edges = graph.edge_count(),
                .labels = graph.label_count(),
                .bytes = engine().store().bytes(),
                .index = detail::index_info(*view)};
  });
}

void Database::check(const CheckOptions& options) const {
  guarded([&] {
    Budget budget({.cancel = options.cancel});
    const ProgressSink progress = detail::to_sink(options.progress);
    engine().upkeep().wait(budget, progress);
    if (progress) progress("verifying checksums", 0, 0);
    budget.check();
    engine().store().verify_checksums();
    const auto view = engine().snapshot();
    storage::check_graph(*view, budget, progress);
    detail::check_index(*view, options);
  });
}

void Database::backup(const std::filesystem::path& target) const {
  guarded([&] { engine().store().backup(target, storage::check_complete); });
}

}  // namespace waymark
