#include "storage/store/change_set.h"

#include <algorithm>
#include <utility>

namespace waymark::storage {

const Change* ChangeSet::find(std::string_view key) const {
  if (changes_.empty()) return nullptr;
  const auto found = places_.find(key);
  return found == places_.end() ? nullptr : &changes_[found->second];
}

Change& ChangeSet::touch(std::string_view key) {
  // A key is mostly written and then kept.
  if (!changes_.empty() && changes_.back().key == key) return changes_.back();
  if (const auto found = places_.find(key); found != places_.end()) return changes_[found->second];
  sorted_.clear();
  changes_.push_back({std::string(key)});
  places_.emplace(key, changes_.size() - 1);
  return changes_.back();
}

void ChangeSet::record(Change& change, Change::Kind kind, std::string value) {
  if (change.kind == Change::Kind::invalidate) bytes_ += change.key.size();
  bytes_ += value.size();
  if (kind == Change::Kind::append && change.kind != Change::Kind::invalidate) {
    change.value += value;
    if (change.kind == Change::Kind::erase) change.kind = Change::Kind::put;
    return;
  }
  bytes_ -= change.value.size();
  change.kind = kind;
  change.value = std::move(value);
}

void ChangeSet::clear() {
  changes_.clear();
  places_.clear();
  sorted_.clear();
  bytes_ = 0;
}

std::span<const Change* const> ChangeSet::sorted() const {
  const std::lock_guard lock(sorting_);
  if (sorted_.size() != changes_.size()) {
    sorted_.reserve(changes_.size());
    for (const Change& change : changes_) sorted_.push_back(&change);
    std::ranges::sort(sorted_, {}, &Change::key);
  }
  return sorted_;
}

}  // namespace waymark::storage
