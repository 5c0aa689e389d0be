#include "index/update/apply_moves.h"

#include <algorithm>
#include <string>
#include <vector>

#include "storage/index/blocks.h"
#include "storage/index/postings.h"
#include "storage/index/signatures.h"
#include "storage/store/codec.h"

namespace waymark::index {
namespace {

constexpr BlockId kUnknown{~0U};

// Which block each class is, for one write.
class BlockIds {
 public:
  BlockIds(const storage::View& view, const Classes& classes, Summary& summary, Budget& budget)
      : view_(view),
        classes_(classes),
        summary_(summary),
        signatures_(view, summary.signature_buckets),
        block_of_(classes.size(), kUnknown, budget) {}

  // Gives a class that is new to the index the lowest free ID.
  BlockId operator[](ClassId id) {
    if (block_of_[raw(id)] != kUnknown) return block_of_[raw(id)];
    const Signature signature = classes_[id];
    if (signature.ancestor() != ClassId::none) (*this)[signature.ancestor()];
    for (std::size_t at = 0; at < signature.combinations(); ++at) {
      (*this)[signature.left(at)];
      (*this)[signature.right(at)];
    }
    classes_.encode(id, block_of_, encoded_);
    std::optional<BlockId> block = signatures_.find(encoded_);
    if (!block) signatures_.insert(encoded_, block.emplace(take_id()));
    return block_of_[raw(id)] = *block;
  }

  void retire(ClassId id) {
    const BlockId block = block_of_[raw(id)];
    if (raw(block) < summary_.built_bound() || classes_[id].layer() < classes_.k()) return;
    classes_.encode(id, block_of_, encoded_);
    signatures_.erase(encoded_);
    unused_change_.add(block);
  }

  void write(storage::Transaction& transaction) {
    signatures_.write(transaction);
    if (unused_change_.toggles.empty()) return;
    summary_.unused_ids += unused_change_.blocks;
    storage::edit_posting(transaction, storage::kUnusedPosting, std::move(unused_change_),
                          summary_.block_bound());
  }

 private:
  BlockId take_id() {
    if (taken_ == summary_.unused_ids) return BlockId{summary_.strata.back().end++};
    if (unused_.empty()) {
      unused_ = storage::StoredPosting(view_, storage::kUnusedPosting, summary_.block_bound())
                    .blocks()
                    .members(classes_.size());
    }
    if (taken_ == unused_.size()) storage::throw_damaged("the index miscounts its blocks");
    unused_change_.remove(unused_[taken_]);
    return unused_[taken_++];
  }

  const storage::View& view_;
  const Classes& classes_;
  Summary& summary_;
  storage::SignatureTable signatures_;
  Vector<BlockId> block_of_;
  std::string encoded_;
  std::vector<BlockId> unused_;
  std::size_t taken_ = 0;  // of those
  storage::PostingChange unused_change_;
};

// What a write does to one block.
struct Growth {
  BlockId block;
  std::int64_t pairs;
  int blocks;  // 1 if it had no pairs before, and -1 if it has none now

  void add_to(storage::PostingChange& change) const {
    change.pairs += pairs;
    if (blocks != 0) change.toggle(block, blocks);
  }
};

class PostingChanges {
 public:
  explicit PostingChanges(Budget& budget) : cores_(Allocator(budget)) {}

  std::size_t size() const { return cores_.size(); }

  void add(const Growth& growth, std::span<const CoreId> cores, bool loop) {
    for (const CoreId core : cores) growth.add_to(cores_[core]);
    if (loop) growth.add_to(loops_);
  }

  void write(storage::Transaction& transaction, const CoreTable& table, Summary& summary,
             const Budget& budget) {
    const auto edit = [&](std::string_view name, storage::PostingChange& change) {
      if (change.pairs == 0 && change.toggles.empty()) return 0;
      return storage::edit_posting(transaction, name, std::move(change), summary.block_bound());
    };
    Pacer pacer(budget);
    for (auto& [core, change] : cores_) {
      summary.postings += change.blocks;
      summary.cores += edit(storage::core_posting(table.key(core)), change);
      pacer.tick(1024);
    }
    edit(storage::kLoopPosting, loops_);
  }

 private:
  FlatMap<CoreId, storage::PostingChange> cores_;
  storage::PostingChange loops_;
};

}  // namespace

void apply_moves(storage::Transaction& transaction, std::span<const Move> moves,
                 const Classes& classes, BlockCores& cores, const CoreTable& table,
                 Summary& summary, Effort& effort, Budget& budget) {
  BlockIds ids(transaction, classes, summary, budget);
  Vector<std::int64_t> pairs(classes.size(), budget);
  Vector<storage::BlockChange> changes(budget);
  Pacer pacer(budget);
  for (const Move& move : moves) {
    for (const ClassId id : {move.before, move.after}) {
      if (id == ClassId::none) continue;
      changes.push_back({{ids[id], move.pair.source, move.pair.target}, id == move.after});
      pairs[raw(id)] += id == move.after ? 1 : -1;
    }
    pacer.tick(128);
  }
  std::ranges::sort(changes, {}, &storage::BlockChange::entry);
  const storage::BlockTurnover turnover =
      storage::edit_blocks(transaction, changes, summary.block_bound());

  PostingChanges postings(budget);
  for (std::uint32_t at = 0; at < pairs.size(); ++at) {
    if (pairs[at] == 0) continue;
    const ClassId id{at};
    const BlockId block = ids[id];
    const Growth growth{block, pairs[at],
                        static_cast<int>(std::ranges::binary_search(turnover.filled, block)) -
                            static_cast<int>(std::ranges::binary_search(turnover.emptied, block))};
    postings.add(growth, cores.stored(id), classes[id].is_loop());
    Stratum& stratum = summary.stratum_of(block);
    stratum.pairs += growth.pairs;
    stratum.blocks += growth.blocks;
    if (growth.blocks < 0) ids.retire(id);
  }
  effort.spend(Effort::kPerPosting * postings.size());
  postings.write(transaction, table, summary, budget);
  ids.write(transaction);
}

}  // namespace waymark::index
