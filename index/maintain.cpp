#include "index/maintain.h"

#include <algorithm>
#include <memory>

#include "index/build/build.h"
#include "index/manifest.h"
#include "index/scope/interests.h"
#include "index/update/apply_moves.h"
#include "index/update/moves.h"
#include "storage/support/failure.h"

namespace waymark::index {
namespace {

using storage::Family;

// The cores that earlier writes have worked out, kept in the page cache under a key of their own.
// Only the one writer touches the table, and nothing in it depends on the graph.
struct CoreMemory final : storage::Page {
  static constexpr std::string_view kKey = "index.cores";
  static constexpr std::size_t kMaxOperations = 1 << 18;

  static std::shared_ptr<CoreTable> recall(const storage::View& view) {
    const auto memory = std::static_pointer_cast<const CoreMemory>(view.cached(Family::meta, kKey));
    if (memory && memory->table->operations() < kMaxOperations) return memory->table;
    return std::make_shared<CoreTable>(Allocator());
  }

  static void keep(storage::Transaction& transaction, std::shared_ptr<CoreTable> table) {
    transaction.invalidate(Family::meta, kKey);
    transaction.keep(Family::meta, kKey, std::make_shared<CoreMemory>(std::move(table)));
  }

  explicit CoreMemory(std::shared_ptr<CoreTable> cores)
      : table(std::move(cores)), size(table->bytes()) {}
  std::size_t bytes() const override { return size; }

  std::shared_ptr<CoreTable> table;
  std::size_t size;
};

// In rough nanoseconds. The upper bound keeps the memory of one transaction in check.
std::uint64_t rebuild_cost(const Summary& summary, const storage::Graph& graph) {
  constexpr std::uint64_t kLeast = 20'000'000;
  constexpr std::uint64_t kMost = 10'000'000'000;
  return std::min(kMost, kLeast + 200 * graph.edge_count() + 50 * summary.pairs() +
                             1'000 * summary.blocks() + 50 * summary.postings +
                             5'000 * summary.cores);
}

std::uint64_t pairs_after(const Summary& summary, std::span<const Move> moves) {
  std::uint64_t pairs = summary.pairs();
  for (const Move& move : moves)
    pairs += (move.before == ClassId::none ? 1 : 0) - (move.after == ClassId::none ? 1 : 0);
  return pairs;
}

// Throws Overflow where a fresh build is the better way, or the only one.
void follow(storage::Transaction& transaction, const storage::GraphDelta& delta,
            const Manifest& manifest, const storage::Graph& graph, Budget& budget) {
  const Definition& definition = *manifest.definition;
  const Scope& scope = definition.scope;
  Summary summary = manifest.summary;
  Classes classes(scope.sequences, budget);
  Effort effort(rebuild_cost(summary, graph), summary.postings / (summary.blocks() + 1), budget);
  const Vector<Move> moves = find_moves(transaction, delta, classes, effort, budget);
  if (pairs_after(summary, moves) > definition.settings.pair_budget(graph.edge_count()))
    throw Overflow(Overflow::Cause::pairs, scope.k());
  if (moves.empty()) return;

  std::shared_ptr<CoreTable> table = CoreMemory::recall(transaction);
  const Limits of_index = core_limits(definition.settings, scope.intersections, budget);
  Limits limits = of_index;
  limits.cores = std::min(limits.cores, effort.affordable_cores()) + table->operations();
  BlockCores cores(scope, limits, classes, *table, budget);
  apply_moves(transaction, moves, classes, cores, *table, summary, effort, budget);

  const std::uint64_t added = summary.block_bound() - summary.built_bound() - summary.unused_ids;
  if (added > manifest.summary.room_to_grow())
    throw Overflow(Overflow::Cause::signatures, scope.k());
  if (summary.cores > of_index.cores && summary.cores > manifest.summary.cores)
    throw Overflow(Overflow::Cause::cores, scope.k());
  write_summary(transaction, summary);
  CoreMemory::keep(transaction, std::move(table));
}

}  // namespace

void maintain(storage::Transaction& transaction, const storage::GraphDelta& delta, Budget& budget,
              const ProgressSink& progress) {
  const std::shared_ptr<const Manifest> manifest = read_manifest(transaction);
  if (!manifest->definition) return;
  const Definition& definition = *manifest->definition;
  const storage::Graph graph(transaction);
  const bool has_new_interest =
      definition.unknown_labels > 0 &&
      definition.unknown_labels != unknown_labels(definition.settings, graph);
  Occasion occasion = Occasion::write;
  if (manifest->usable && !has_new_interest) {
    if (delta.added.empty() && delta.removed.empty()) return;
    try {
      follow(transaction, delta, *manifest, graph, budget);
      return;
    } catch (const Overflow& overflow) {
      if (overflow.cause == Overflow::Cause::pairs) occasion = Occasion::outgrown;
    } catch (const Failure& failure) {
      if (failure.fault() != Fault::out_of_memory) throw;
    }
  }
  build(transaction, definition.settings, occasion, 0, budget, progress);
}

}  // namespace waymark::index
