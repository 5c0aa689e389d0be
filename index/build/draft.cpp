#include "index/build/draft.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

namespace waymark::index {

Draft::Draft(const Layer& arcs, Scope scope, const Limits& limits, const Workplace& workplace)
    : scope_(std::move(scope)),
      limits_(limits),
      classes_(scope_.sequences, *workplace.budget),
      table_(*workplace.budget),
      cores_(scope_, limits_, classes_, table_, *workplace.budget),
      partition_(partition_pairs(arcs, classes_, limits_, workplace,
                                 [&](unsigned layer, ClassId id) { prepare_layer(layer, id); })) {
  // Slices grow, as ever more of their classes are made of joins that are known.
  constexpr std::size_t kLargestSlice = 1 << 14;
  std::vector<ClassId> slice;
  for (std::size_t id = 0; id < classes_.size();) {
    workplace.report("finding cores", id, classes_.size());
    const std::size_t end = std::min(classes_.size(), id + std::min(id + 256, kLargestSlice));
    for (slice.clear(); id < end; ++id)
      if (pairs_in(static_cast<ClassId>(id)) > 0) slice.push_back(static_cast<ClassId>(id));
    cores_.try_to_store(slice, workplace.workers());
    for (const ClassId each : slice) cores_.stored(each);
  }
}

// The class with the longest signature comes first, as it is the likeliest not to fit.
void Draft::prepare_layer(unsigned layer, ClassId first) {
  if (raw(first) == classes_.size()) return;
  ClassId longest = first;
  for (std::uint32_t id = raw(first); id < classes_.size(); ++id) {
    if (classes_[ClassId{id}].tail().size() > classes_[longest].tail().size())
      longest = ClassId{id};
  }
  if (layer == scope_.k()) {
    cores_.stored(longest);
    return;
  }
  cores_.prepare(longest);
  for (std::uint32_t id = raw(first); id < classes_.size(); ++id) cores_.prepare(ClassId{id});
}

Numbering::Numbering(Vector<BlockId> blocks, std::uint32_t block_bound)
    : block_of(std::move(blocks)), class_of(block_bound, ClassId::none, block_of.get_allocator()) {
  for (std::uint32_t id = 0; id < block_of.size(); ++id) class_of[raw(block_of[id])] = ClassId{id};
}

Postings::Postings(Draft& draft, const Numbering& numbering, Budget& budget)
    : table_(&draft.core_table()),
      cores_(budget),
      ends_(table_->size() + 1, budget),
      pairs_(table_->size(), budget),
      blocks_(budget),
      loops_(budget) {
  Pacer pacer(budget);
  for (std::uint32_t id = 0; id < draft.classes().size(); ++id) {
    const std::uint64_t pairs = draft.pairs_in(ClassId{id});
    if (pairs == 0) continue;
    for (const CoreId core : draft.cores_of(ClassId{id})) {
      ++ends_[raw(core) + 1];
      pairs_[raw(core)] += pairs;
    }
    if (!draft.classes()[ClassId{id}].is_loop()) continue;
    loops_.push_back(numbering.block_of[id]);
    loop_pairs_ += pairs;
  }
  std::ranges::sort(loops_);

  std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
  blocks_.resize(ends_.back());
  // The classes of neighbouring blocks lie anywhere in memory, so many are asked for at once.
  std::array<std::span<const CoreId>, 64> lists;
  for (std::size_t first = 0; first < numbering.class_of.size(); first += lists.size()) {
    const std::size_t count = std::min(lists.size(), numbering.class_of.size() - first);
    for (std::size_t at = 0; at < count; ++at) {
      const ClassId id = numbering.class_of[first + at];
      const bool is_empty = id == ClassId::none || draft.pairs_in(id) == 0;
      lists[at] = is_empty ? std::span<const CoreId>() : draft.cores_of(id);
      __builtin_prefetch(lists[at].data());
    }
    for (std::size_t at = 0; at < count; ++at) {
      for (const CoreId core : lists[at])
        blocks_[ends_[raw(core)]++] = static_cast<BlockId>(first + at);
      pacer.tick(lists[at].size());
    }
  }

  for (std::uint32_t core = 0; core < pairs_.size(); ++core) {
    if (pairs_[core] > 0) cores_.push_back(CoreId{core});
  }
  std::ranges::sort(cores_, {}, [&](CoreId core) { return table_->key(core); });
}

storage::PostingSource Postings::operator[](std::size_t index) const {
  if (index == cores_.size()) return {std::string(storage::kLoopPosting), loops_, loop_pairs_};
  const std::uint32_t core = raw(cores_[index]);
  return {storage::core_posting(table_->key(cores_[index])),
          {blocks_.data() + (core == 0 ? 0 : ends_[core - 1]), blocks_.data() + ends_[core]},
          pairs_[core]};
}

}  // namespace waymark::index
