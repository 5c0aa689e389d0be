#include "engine/engine.h"

#include <utility>

#include "index/maintain.h"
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
