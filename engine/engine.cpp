#include "engine/engine.h"

#include <utility>

#include "index/maintain.h"
#include "index/manifest.h"
#include "storage/store/store.h"
#include "storage/support/failure.h"

namespace waymark::detail {
namespace {

storage::StoreOptions store_options(const OpenOptions& options) {
  if (options.create && options.read_only)
    throw Failure(Fault::invalid_argument, "a database cannot be both created and read-only");
  const storage::Access writing = options.create ? storage::Access::create : storage::Access::write;
  return {options.read_only ? storage::Access::read : writing, options.cache_bytes};
}

}  // namespace

ProgressSink to_sink(const ProgressCallback& callback) {
  if (!callback) return {};
  return [callback](std::string_view stage, std::uint64_t done, std::uint64_t total) {
    callback({stage, done, total});
  };
}

Engine::Engine(const std::filesystem::path& folder, const OpenOptions& options)
    : Engine(std::make_shared<storage::Store>(folder, store_options(options))) {}

std::shared_ptr<const storage::View> Engine::snapshot() const { return store_->snapshot(); }

void Engine::transact(bool sync, const std::function<void(storage::Transaction&)>& change) {
  const std::unique_ptr<storage::Transaction> transaction = store_->begin();
  change(*transaction);
  transaction->commit(sync);
}

void Engine::write_graph(bool sync, Budget& budget, const GraphChange& change) {
  transact(sync, [&](storage::Transaction& transaction) {
    if (const std::optional<storage::GraphDelta> delta = change(transaction)) {
      index::maintain(transaction, *delta, budget, {});
    } else if (const auto stored = index::read_manifest(transaction)->definition) {
      index::Definition outdated = *stored;
      outdated.fingerprint.clear();
      index::write_definition(transaction, outdated);
    }
    budget.check();
  });
}

void Engine::await_index(const ProgressSink& progress, const std::stop_token& cancel) {
  Budget budget({.cancel = cancel});
  transact(true, [&](storage::Transaction& transaction) {
    index::maintain(transaction, {}, budget, progress);
  });
}

storage::GraphDelta Engine::change_graph(bool sync, Budget& budget, const ProgressSink& progress,
                                         const std::function<void(storage::GraphWriter&)>& change) {
  storage::GraphDelta delta;
  transact(sync, [&](storage::Transaction& transaction) {
    {
      storage::GraphWriter writer(transaction, budget);
      change(writer);
      delta = writer.finish();
    }  // the index may need the writer's memory
    index::maintain(transaction, delta, budget, progress);
    budget.check();
  });
  return delta;
}

}  // namespace waymark::detail
