#include "storage/graph/dictionary_writer.h"

#include <algorithm>

#include "storage/graph/name_run.h"
#include "storage/graph/pages.h"
#include "storage/graph/relation.h"

namespace waymark::storage {
namespace {

constexpr std::size_t kFirstChunkBytes = 256;
constexpr std::size_t kLargestChunkBytes = 16 << 20;  // enough for huge pages

}  // namespace

DictionaryWriter::DictionaryWriter(Transaction& transaction, DictionaryId id, bool is_empty,
                                   Budget& budget)
    : transaction_(transaction),
      id_(id),
      is_empty_(is_empty),
      budget_(budget),
      known_(Charged<Entry>(budget)),
      changes_(budget) {}

std::optional<std::uint32_t> DictionaryWriter::find(std::string_view name) {
  if (const auto found = known_.find(name); found != known_.end())
    return found->second == kRemoved ? std::nullopt : std::optional(found->second);
  if (is_empty_) return std::nullopt;
  const std::optional<std::uint32_t> stored = Dictionary(transaction_, id_).find(name);
  if (stored) known_.emplace(own(name), *stored);
  return stored;
}

void DictionaryWriter::add(std::string_view name, std::uint32_t id) {
  changes_.push_back({id, false, own(name)});
  known_.insert_or_assign(changes_.back().name, id);
}

void DictionaryWriter::remove(std::string_view name) {
  auto& [owned, id] = *known_.find(name);
  changes_.push_back({id, true, owned});
  id = kRemoved;
}

std::string_view DictionaryWriter::own(std::string_view name) {
  if (chunks_.empty() || chunks_.back().capacity() - chunks_.back().size() < name.size()) {
    const std::size_t next = chunks_.empty() ? kFirstChunkBytes : 2 * chunks_.back().capacity();
    chunks_.emplace_back(budget_).reserve(
        std::max(name.size(), std::min(next, kLargestChunkBytes)));
  }
  Buffer<char>& chunk = chunks_.back();
  chunk.insert(chunk.end(), name.begin(), name.end());
  return {chunk.data() + chunk.size() - name.size(), name.size()};
}

void DictionaryWriter::finish() {
  known_ = decltype(known_)(Charged<Entry>(budget_));
  const auto order = [](const Change& change) { return std::pair(change.id, change.removes); };
  if (!std::ranges::is_sorted(changes_, {}, order)) std::ranges::sort(changes_, {}, order);

  Buffer<Pair> added(budget_);
  Buffer<Pair> removed(budget_);
  Pacer pacer(budget_);
  std::size_t page_start = 0;
  for (std::size_t i = 0; i < changes_.size(); ++i) {
    const Change& change = changes_[i];
    const Change* next = i + 1 < changes_.size() ? &changes_[i + 1] : nullptr;
    if (next == nullptr || next->id != change.id)
      (change.removes ? removed : added).push_back(pack(name_hash(change.name), change.id));
    if (next == nullptr || next->id / NamePage::kCapacity != change.id / NamePage::kCapacity) {
      write_page({&changes_[page_start], i + 1 - page_start});
      page_start = i + 1;
    }
    pacer.tick(change.name.size());
  }
  sort_pairs(added);
  sort_pairs(removed);
  update_relation(transaction_, id_.hashes, added, removed);
}

void DictionaryWriter::write_page(std::span<const Change> changes) {
  const std::string key = numbered_key(id_.page_tag, changes[0].id / NamePage::kCapacity);
  const bool is_full = changes.size() >= NamePage::kCapacity;
  const auto old = is_empty_ ? std::make_shared<const NamePage>()
                             : read_page<NamePage>(transaction_, Family::names, key);
  NamePage::Names names;
  for (std::uint32_t slot = 0; slot < NamePage::kCapacity; ++slot) names[slot] = old->name(slot);
  std::uint64_t long_names = old->long_names();
  for (const Change& change : changes) {
    const std::uint32_t slot = change.id % NamePage::kCapacity;
    if (change.name.size() <= NamePage::kLongestInline) {
      names[slot] = change.removes ? std::string_view() : change.name;
      continue;
    }
    long_names ^= std::uint64_t{1} << slot;
    const std::string long_key = numbered_key(id_.long_name_tag, change.id);
    if (change.removes)
      transaction_.erase(Family::names, long_key);
    else
      transaction_.put(Family::names, long_key, std::string(change.name));
  }
  auto page = std::make_shared<const NamePage>(names, long_names);
  transaction_.put(Family::names, key, page->encode());
  transaction_.invalidate(Family::names, NameRun::key(id_, changes[0].id / NameRun::kCapacity));
  // The next new name goes to a page with room, and an import should not flood the cache.
  if (!is_full) transaction_.keep(Family::names, key, std::move(page));
}

}  // namespace waymark::storage
