#include "engine/engine.h"

#include <algorithm>
#include <utility>

#include "index/upkeep.h"
#include "storage/store/store.h"
#include "storage/support/failure.h"
#include "storage/support/machine.h"

namespace waymark::detail {
namespace {

storage::StoreOptions store_options(const OpenOptions& options) {
  if (options.create && options.read_only)
    throw Failure(Fault::invalid_argument, "a database cannot be both created and read-only");
  const storage::Access writing = options.create ? storage::Access::create : storage::Access::write;
  std::uint64_t cache_bytes = options.cache_bytes;
  if (cache_bytes == OpenOptions().cache_bytes)
    cache_bytes = std::min(cache_bytes, machine_limits().memory / 4);
  return {options.read_only ? storage::Access::read : writing, cache_bytes};
}

}  // namespace

ProgressSink to_sink(const ProgressCallback& callback) {
  if (!callback) return {};
  return [callback](std::string_view stage, std::uint64_t done, std::uint64_t total) {
    callback({stage, done, total});
  };
}

Engine::Engine(const std::filesystem::path& folder, const OpenOptions& options)
    : Engine(make_process_bound<storage::Store>(folder, store_options(options))) {}

Engine::Engine(std::shared_ptr<storage::Store> store)
    : store_(std::move(store)), upkeep_(make_process_bound<index::Upkeep>(store_)) {}

storage::Store& Engine::store() const {
  origin_.require_own("Database");
  return *store_;
}

index::Upkeep& Engine::upkeep() const {
  origin_.require_own("Database");
  return *upkeep_;
}

std::shared_ptr<const storage::View> Engine::snapshot() const { return store().snapshot(); }

void Engine::write_graph(bool sync, Budget& budget, const GraphChange& change) {
  const std::unique_ptr<storage::Transaction> transaction = store().begin([&] { budget.check(); });
  const std::optional<storage::GraphDelta> delta = change(*transaction);
  upkeep_->commit(*transaction, delta ? &*delta : nullptr, sync, budget);
}

void Engine::await_index(const ProgressSink& progress, const std::stop_token& cancel) {
  upkeep().resume();
  upkeep().wait(Budget({.cancel = cancel}), progress);
}

void Engine::change_graph(bool sync, Budget& budget,
                          const std::function<void(storage::GraphWriter&)>& change) {
  write_graph(sync, budget, [&](storage::Transaction& transaction) {
    storage::GraphWriter writer(transaction, budget);
    change(writer);
    return writer.finish();
  });
}

}  // namespace waymark::detail
