#include "index/update/follower.h"

#include <algorithm>
#include <utility>

#include "index/build/build.h"
#include "index/scope/interests.h"
#include "index/update/apply_moves.h"
#include "index/update/moves.h"
#include "storage/support/failure.h"

namespace waymark::index {
namespace {

constexpr std::size_t kMostRememberedOperations = 1 << 18;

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

// An interest may name a label before the graph has it, and only a build takes that label in.
bool has_new_interest(const Definition& definition, const storage::Graph& graph) {
  return definition.unknown_labels > 0 &&
         definition.unknown_labels != unknown_labels(definition.settings, graph);
}

}  // namespace

Follower::Follower() = default;
Follower::~Follower() = default;

Follower::Result Follower::follow(storage::Transaction& transaction, const GraphChange& change,
                                  std::uint64_t allowance, Budget& budget) {
  const std::shared_ptr<const Manifest> manifest = read_manifest(transaction);
  const Summary& summary = manifest->summary;
  const storage::Graph graph(change.after);
  if (!manifest->usable || has_new_interest(*manifest->definition, graph))
    return {Outcome::gave_up, 0};

  allowance = std::min(allowance, rebuild_cost(summary, graph));
  Effort effort(allowance, summary.postings / (summary.blocks() + 1), budget);
  Outcome outcome = Outcome::gave_up;
  try {
    move_pairs(transaction, change, *manifest, effort, budget);
    return {Outcome::followed, allowance - effort.left()};
  } catch (const Overflow& overflow) {
    if (overflow.cause == Overflow::Cause::pairs) outcome = Outcome::outgrown;
  } catch (const Failure& failure) {
    if (failure.fault() != Fault::out_of_memory) throw;
  }
  for (const storage::Family family : kFamilies) transaction.revert(family);
  return {outcome, allowance - effort.left()};
}

// Throws Overflow where a fresh build is the better way, or the only one.
void Follower::move_pairs(storage::Transaction& transaction, const GraphChange& change,
                          const Manifest& manifest, Effort& effort, Budget& budget) {
  const Settings& settings = manifest.definition->settings;
  const Scope& scope = manifest.definition->scope;
  Summary summary = manifest.summary;
  Classes classes(scope.sequences, budget);
  const Vector<Move> moves = find_moves(change, classes, effort, budget);
  if (pairs_after(summary, moves) > settings.pair_budget(storage::Graph(change.after).edge_count()))
    throw Overflow(Overflow::Cause::pairs, scope.k());
  if (moves.empty()) return;

  // A table that an exception interrupts is forgotten.
  auto table = cores_ ? std::move(cores_) : std::make_unique<CoreTable>(Allocator());
  const Limits of_index = core_limits(settings, scope.intersections, budget);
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
  if (table->operations() < kMostRememberedOperations &&
      table->bytes() < transaction.cache_bytes() / 2)
    cores_ = std::move(table);
}

}  // namespace waymark::index
