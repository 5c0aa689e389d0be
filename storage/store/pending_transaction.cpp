#include "storage/store/pending_transaction.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "storage/store/files.h"
#include "storage/support/failure.h"

namespace waymark::storage {
namespace {

// Past this, writing everything twice costs more than the syncs that adopting tables takes.
constexpr std::uint64_t kMostLoggedBytes = 4 << 20;
// A transaction that has stepped aside would rather do that than keep the others waiting.
constexpr std::uint64_t kMostLoggedBytesAside = 1 << 20;
// Past this many keys, it is quicker to outdate all pages of a family than each of them.
constexpr std::size_t kMostOutdatedKeys = 1 << 15;

}  // namespace

PendingTransaction::PendingTransaction(Store& store, Turns::Turn turn)
    : store_(store),
      turn_(std::move(turn)),
      base_(store.newest()),
      backend_(base_->backend()),
      pages_(backend_->cache()) {}

PendingTransaction::~PendingTransaction() {
  turn_.end();
  for (FamilyChanges& changed : families_) {
    if (changed.spare) backend_->drop(*changed.spare);
    changed.tables.reset();
  }
  if (has_outdated_families_) backend_->cache().drop_outdated();
  if (!scratch_.empty()) backend_->folder().remove_scratch(scratch_);
}

const ChangeSet& PendingTransaction::keys(Family family) const {
  const FamilyChanges& changed = families_[number_of(family)];
  if (changed.is_replaced) throw Failure(Fault::internal, "a replaced family was used");
  return changed.keys;
}

template <class Use>
void PendingTransaction::with_value(Family family, const Change& change, const Use& use) const {
  if (change.kind == Change::Kind::put) use(change.value);
  if (change.kind == Change::Kind::append)
    use(base_->get(family, change.key).value_or("") + change.value);
}

bool PendingTransaction::read(Family family, std::string_view key, std::string& value) const {
  const Change* const change = keys(family).find(key);
  if (change == nullptr || change->kind == Change::Kind::invalidate)
    return base_->read(family, key, value);
  bool found = false;
  with_value(family, *change, [&](std::string_view own) {
    value = own;
    found = true;
  });
  return found;
}

void PendingTransaction::scan_from(Family family, std::string_view prefix, std::string_view first,
                                   const Visitor& visit) const {
  const std::span<const Change* const> changes = keys(family).sorted();
  auto own = std::ranges::lower_bound(
      changes, first, {}, [](const Change* each) { return std::string_view(each->key); });
  bool going = true;
  const auto visit_own_while = [&](const auto& is_due) {
    for (; going && own != changes.end() && is_due((*own)->key); ++own)
      with_value(family, **own, [&](std::string_view value) { going = visit((*own)->key, value); });
  };
  base_->scan_from(family, prefix, first, [&](std::string_view key, std::string_view value) {
    visit_own_while([&](std::string_view own_key) { return own_key < key; });
    const bool shadowed =
        own != changes.end() && (*own)->key == key && (*own)->kind != Change::Kind::invalidate;
    if (going && !shadowed) going = visit(key, value);
    return going;
  });
  visit_own_while([&](std::string_view own_key) { return own_key.starts_with(prefix); });
}

std::shared_ptr<const Page> PendingTransaction::cached(Family family, std::string_view key) const {
  const Change* const change = keys(family).find(key);
  if (change == nullptr) return base_->cached(family, key);
  return change->kept ? change->kept : pages_.find(family, key);
}

void PendingTransaction::remember(Family family, std::string_view key,
                                  std::shared_ptr<const Page> page) const {
  if (keys(family).find(key) == nullptr)
    base_->remember(family, key, std::move(page));
  else if (page)
    pages_.insert(family, key, page);
}

std::uint64_t PendingTransaction::stored_bytes(Family family) const {
  const FamilyChanges& changed = families_[number_of(family)];
  return changed.is_replaced ? changed.tables->bytes()
                             : base_->stored_bytes(family) + changed.keys.bytes();
}

Change& PendingTransaction::touch(Family family, std::string_view key) {
  FamilyChanges& changed = families_[number_of(family)];
  if (changed.tables) throw Failure(Fault::internal, "a family was changed after it was written");
  const std::size_t known = changed.keys.size();
  Change& change = changed.keys.touch(key);
  if (changed.keys.size() == known) pages_.take(family, key);
  change.kept.reset();
  return change;
}

void PendingTransaction::put(Family family, std::string_view key, std::string value) {
  families_[number_of(family)].keys.record(touch(family, key), Change::Kind::put, std::move(value));
}

void PendingTransaction::append(Family family, std::string_view key, std::string bytes) {
  families_[number_of(family)].keys.record(touch(family, key), Change::Kind::append,
                                           std::move(bytes));
}

void PendingTransaction::erase(Family family, std::string_view key) {
  families_[number_of(family)].keys.record(touch(family, key), Change::Kind::erase, {});
}

void PendingTransaction::invalidate(Family family, std::string_view key) { touch(family, key); }

// Only so much is held outside the cache's bound. Beyond that, a page takes its chance within it.
void PendingTransaction::keep(Family family, std::string_view key,
                              std::shared_ptr<const Page> page) {
  kept_bytes_ += page->bytes();
  if (kept_bytes_ <= cache_bytes() / 8)
    touch(family, key).kept = std::move(page);
  else
    remember(family, key, std::move(page));
}

void PendingTransaction::revert(Family family) {
  FamilyChanges& changed = families_[number_of(family)];
  for (const Change& change : changed.keys.all()) pages_.take(family, change.key);
  changed.keys.clear();
  changed.tables.reset();
  changed.is_replaced = false;
}

FamilyWriter& PendingTransaction::replace(Family family) {
  if (family == Family::meta) throw Failure(Fault::internal, "the metadata cannot be replaced");
  revert(family);
  FamilyChanges& changed = families_[number_of(family)];
  changed.tables = std::make_unique<TableFiles>(*backend_, family, scratch());
  changed.is_replaced = true;
  return *changed.tables;
}

const std::filesystem::path& PendingTransaction::scratch() {
  const std::lock_guard lock(scratch_mutex_);
  if (scratch_.empty()) scratch_ = backend_->folder().make_scratch();
  return scratch_;
}

std::uint64_t PendingTransaction::changed_bytes() const {
  std::uint64_t bytes = 0;
  for (const FamilyChanges& changed : families_) bytes += changed.keys.bytes();
  return bytes;
}

void PendingTransaction::fill_new_generations() {
  std::vector<rocksdb::IngestExternalFileArg> files;
  for (const Family family : kFamilies) {
    FamilyChanges& changed = families_[number_of(family)];
    if (!changed.is_replaced || changed.spare) continue;
    changed.tables->finish();
    changed.spare = backend_->create(family);
    changed.tables->add_to(files, *changed.spare);
  }
  // No snapshot reads these families yet. Hiding the tables from snapshots would give them a
  // sequence number, and RocksDB would later rewrite them whole only to clear it.
  for (auto& added : files) added.options.snapshot_consistency = false;
  backend_->ingest(files);
}

void PendingTransaction::write_tables(Family family) {
  FamilyChanges& changed = families_[number_of(family)];
  if (changed.tables || changed.keys.bytes() == 0) return;
  changed.tables = std::make_unique<TableFiles>(*backend_, family, scratch());
  for (const Change* const change : changed.keys.sorted()) {
    if (change->kind == Change::Kind::put) changed.tables->put(change->key, change->value);
    if (change->kind == Change::Kind::append) changed.tables->append(change->key, change->value);
    if (change->kind == Change::Kind::erase) changed.tables->erase(change->key);
  }
  changed.tables->finish();
}

void PendingTransaction::step_in(const std::function<void()>& poll) {
  if (turn_) return;
  fill_new_generations();
  commits_as_tables_ = changed_bytes() > kMostLoggedBytesAside;
  if (commits_as_tables_) {
    for (const Family family : kFamilies) {
      if (family != Family::meta) write_tables(family);
    }
    backend_->flush();  // the commit then has little left to flush
  }
  turn_ = store_.turns_.take(poll);
  std::shared_ptr<const CommittedView> newest = store_.newest();
  if (newest->backend() != backend_)
    throw Failure(Fault::io, "another write failed meanwhile, so this one must be made again");
  base_ = std::move(newest);
  // A page that was read back may have been put together with values that have changed since.
  for (const Change& change : families_[number_of(Family::meta)].keys.all())
    pages_.take(Family::meta, change.key);
}

void PendingTransaction::commit(bool sync) {
  if (!turn_) throw Failure(Fault::internal, "a commit came out of turn");
  fill_new_generations();
  const ColumnFamilies before = base_->families();
  ColumnFamilies after = before;
  for (std::size_t at = 0; at < kFamilyCount; ++at) {
    if (families_[at].spare) after[at] = families_[at].spare;
  }
  if (after != before) put(Family::meta, kGenerationsKey, encode_generations(after));

  // A failure that leaves the commit in doubt retires the backend, which then drops nothing. And
  // the old generations may only be dropped once the commit is durable.
  if (commits_as_tables_ || changed_bytes() > kMostLoggedBytes)
    commit_as_tables();
  else
    commit_to_log(sync || after != before);
  for (std::size_t at = 0; at < kFamilyCount; ++at) {
    if (families_[at].spare) families_[at].spare = before[at];
  }
  try {
    publish(after);
  } catch (...) {
    backend_->retire();  // the disk is ahead of what readers see, so nothing may build on that
    throw;
  }
}

void PendingTransaction::commit_to_log(bool sync) {
  constexpr std::size_t kFraming = 16;  // of the batch, and of each change in it
  std::size_t bytes = kFraming + changed_bytes();
  for (const FamilyChanges& changed : families_) bytes += kFraming * changed.keys.size();
  rocksdb::WriteBatch batch(bytes);
  for (std::size_t at = 0; at < kFamilyCount; ++at) {
    rocksdb::ColumnFamilyHandle* const handle = base_->families()[at]->handle();
    for (const Change& change : families_[at].keys.all()) {
      if (change.kind == Change::Kind::put)
        require_ok(batch.Put(handle, change.key, change.value), "record a change");
      else if (change.kind == Change::Kind::append)
        require_ok(batch.Merge(handle, change.key, change.value), "record a change");
      else if (change.kind == Change::Kind::erase)
        require_ok(batch.Delete(handle, change.key), "record a change");
    }
  }
  backend_->write(batch, sync);
}

void PendingTransaction::commit_as_tables() {
  std::vector<rocksdb::IngestExternalFileArg> files;
  for (const Family family : kFamilies) {
    write_tables(family);
    const FamilyChanges& changed = families_[number_of(family)];
    if (changed.tables && !changed.is_replaced)
      changed.tables->add_to(files, *base_->families()[number_of(family)]);
  }
  backend_->flush();  // the tables become durable at once, so the commits before them must be first
  backend_->ingest(files);
}

void PendingTransaction::publish(const ColumnFamilies& next) {
  const PageCache::Version version = base_->version() + 1;
  PageCache& cache = backend_->cache();
  for (const Family family : kFamilies) {
    FamilyChanges& changed = families_[number_of(family)];
    if (changed.is_replaced || changed.keys.size() > kMostOutdatedKeys) {
      cache.change_family(family, version);
      has_outdated_families_ = true;
      continue;
    }
    for (Change& change : changed.keys.all()) {
      cache.change(family, change.key, version,
                   change.kept ? std::move(change.kept) : pages_.take(family, change.key));
    }
  }
  backend_->set_families(next);
  base_ = make_process_bound<const CommittedView>(backend_, version);
  store_.publish(base_);
}

}  // namespace waymark::storage
