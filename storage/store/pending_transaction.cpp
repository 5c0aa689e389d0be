#include "storage/store/pending_transaction.h"

#include <utility>
#include <vector>

#include "storage/store/files.h"
#include "storage/support/failure.h"

namespace waymark::storage {
namespace {

// Past this, writing everything twice costs more than the syncs that adopting tables takes.
constexpr std::uint64_t kMostLoggedBytes = 8 << 20;

constexpr std::size_t number(Family family) { return static_cast<std::size_t>(family); }

}  // namespace

PendingTransaction::PendingTransaction(std::unique_lock<std::mutex> turn,
                                       std::shared_ptr<const CommittedView> base, Publish publish)
    : turn_(std::move(turn)),
      backend_(base->backend()),
      base_(std::move(base)),
      publish_(std::move(publish)),
      pages_(backend_->cache()) {}

PendingTransaction::~PendingTransaction() {
  std::error_code ignored;  // the next writer to open the database tries again
  if (!scratch_.empty()) std::filesystem::remove_all(scratch_, ignored);
}

const PendingTransaction::FamilyChanges& PendingTransaction::changes(Family family) const {
  const FamilyChanges& changed = families_[number(family)];
  if (changed.replacement) throw Failure(Fault::internal, "a replaced family was used");
  return changed;
}

const PendingTransaction::Change* PendingTransaction::change_of(Family family,
                                                                std::string_view key) const {
  const auto& keys = changes(family).keys;
  const auto found = keys.find(key);
  return found == keys.end() ? nullptr : &found->second;
}

template <class Use>
void PendingTransaction::with_value(Family family, std::string_view key, const Change& change,
                                    const Use& use) const {
  if (change.kind == Change::Kind::put) use(change.value);
  if (change.kind == Change::Kind::append) use(base_->get(family, key).value_or("") + change.value);
}

std::optional<std::string> PendingTransaction::get(Family family, std::string_view key) const {
  const Change* const change = change_of(family, key);
  if (change == nullptr || change->kind == Change::Kind::invalidate) return base_->get(family, key);
  std::optional<std::string> found;
  with_value(family, key, *change, [&](std::string_view value) { found = value; });
  return found;
}

void PendingTransaction::scan(Family family, std::string_view prefix, const Visitor& visit) const {
  const auto& keys = changes(family).keys;
  auto own = keys.lower_bound(prefix);
  bool going = true;
  const auto visit_own_while = [&](const auto& is_due) {
    for (; going && own != keys.end() && is_due(own->first); ++own) {
      with_value(family, own->first, own->second,
                 [&](std::string_view value) { going = visit(own->first, value); });
    }
  };
  base_->scan(family, prefix, [&](std::string_view key, std::string_view value) {
    visit_own_while([&](std::string_view own_key) { return own_key < key; });
    const bool shadowed =
        own != keys.end() && own->first == key && own->second.kind != Change::Kind::invalidate;
    if (going && !shadowed) going = visit(key, value);
    return going;
  });
  visit_own_while([&](std::string_view own_key) { return own_key.starts_with(prefix); });
}

std::shared_ptr<const Page> PendingTransaction::cached(Family family, std::string_view key) const {
  const Change* const change = change_of(family, key);
  if (change == nullptr) return base_->cached(family, key);
  return change->kept ? change->kept : pages_.find(family, key);
}

void PendingTransaction::remember(Family family, std::string_view key,
                                  std::shared_ptr<const Page> page) const {
  if (change_of(family, key) == nullptr)
    base_->remember(family, key, std::move(page));
  else if (page)
    pages_.insert(family, key, page);
}

std::uint64_t PendingTransaction::stored_bytes(Family family) const {
  const FamilyChanges& changed = families_[number(family)];
  return changed.replacement ? changed.replacement->bytes()
                             : base_->stored_bytes(family) + changed.bytes;
}

PendingTransaction::Change& PendingTransaction::touch(Family family, std::string_view key) {
  const auto place = changes(family).keys.lower_bound(key);
  auto& keys = families_[number(family)].keys;
  if (place != keys.end() && place->first == key) pages_.take(family, key);
  Change& change = keys.try_emplace(place, std::string(key))->second;
  change.kept.reset();
  return change;
}

void PendingTransaction::record(Family family, std::string_view key, Change::Kind kind,
                                std::string value) {
  Change& recorded = touch(family, key);
  std::uint64_t& bytes = families_[number(family)].bytes;
  if (recorded.kind == Change::Kind::invalidate) bytes += key.size();
  bytes += value.size();
  if (kind == Change::Kind::append && recorded.kind != Change::Kind::invalidate) {
    recorded.value += value;
    if (recorded.kind == Change::Kind::erase) recorded.kind = Change::Kind::put;
    return;
  }
  bytes -= recorded.value.size();
  recorded.kind = kind;
  recorded.value = std::move(value);
}

void PendingTransaction::put(Family family, std::string_view key, std::string value) {
  record(family, key, Change::Kind::put, std::move(value));
}

void PendingTransaction::append(Family family, std::string_view key, std::string bytes) {
  record(family, key, Change::Kind::append, std::move(bytes));
}

void PendingTransaction::erase(Family family, std::string_view key) {
  record(family, key, Change::Kind::erase, {});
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

FamilyWriter& PendingTransaction::replace(Family family) {
  FamilyChanges& changed = families_[number(family)];
  changed = {};
  changed.replacement = std::make_unique<TableFile>(*backend_, family, scratch());
  changed.replacement->erase_all();
  return *changed.replacement;
}

const std::filesystem::path& PendingTransaction::scratch() {
  const std::lock_guard lock(scratch_mutex_);
  if (scratch_.empty()) {
    std::filesystem::create_directory(backend_->folder().scratch());
    scratch_ = backend_->folder().scratch();
  }
  return scratch_;
}

void PendingTransaction::commit(bool sync) {
  std::uint64_t bytes = 0;
  bool replaces = false;
  for (const FamilyChanges& changed : families_) {
    bytes += changed.bytes;
    replaces = replaces || changed.replacement;
  }
  if (replaces || bytes > kMostLoggedBytes)
    write_as_tables();
  else
    write_to_log(sync);
  publish();
  reclaim_replaced();
}

void PendingTransaction::write_to_log(bool sync) {
  constexpr std::size_t kFraming = 16;  // of the batch, and of each change in it
  std::size_t bytes = kFraming;
  for (const FamilyChanges& changed : families_)
    bytes += changed.bytes + kFraming * changed.keys.size();
  rocksdb::WriteBatch batch(bytes);
  for (const Family family : kFamilies) {
    for (const auto& [key, change] : families_[number(family)].keys) {
      if (change.kind == Change::Kind::put)
        require_ok(batch.Put(backend_->handle(family), key, change.value), "record a change");
      else if (change.kind == Change::Kind::append)
        require_ok(batch.Merge(backend_->handle(family), key, change.value), "record a change");
      else if (change.kind == Change::Kind::erase)
        require_ok(batch.Delete(backend_->handle(family), key), "record a change");
    }
  }
  rocksdb::WriteOptions options;
  options.sync = sync;
  // Even a commit that changes nothing promises that the state it leaves is durable.
  if (batch.Count() > 0)
    require_committed(backend_->db().Write(options, &batch));
  else if (sync)
    require_committed(backend_->db().SyncWAL());
}

void PendingTransaction::write_as_tables() {
  std::vector<rocksdb::IngestExternalFileArg> files;
  const auto finish = [&](TableFile& table) {
    if (auto file = table.finish()) files.push_back(std::move(*file));
  };
  for (const Family family : kFamilies) {
    FamilyChanges& changed = families_[number(family)];
    if (changed.replacement) finish(*changed.replacement);
    if (changed.bytes == 0) continue;
    TableFile table(*backend_, family, scratch());
    for (const auto& [key, change] : changed.keys) {
      if (change.kind == Change::Kind::put) table.put(key, change.value);
      if (change.kind == Change::Kind::append) table.append(key, change.value);
      if (change.kind == Change::Kind::erase) table.erase(key);
    }
    finish(table);
  }
  // The tables become durable at once, so the commits before them must be so first.
  require_committed(backend_->flush());
  if (!files.empty()) require_committed(backend_->db().IngestExternalFiles(files));
}

void PendingTransaction::require_committed(const rocksdb::Status& status) {
  if (status.ok()) return;
  backend_->retire();
  if (status.IsCorruption()) require_ok(status, "commit");
  throw Failure(Fault::io, "the write failed (" + status.ToString() +
                               "); earlier writes are safe, and this one may still be found, as a "
                               "whole, after the next write or after reopening");
}

void PendingTransaction::publish() {
  const PageCache::Version version = base_->version() + 1;
  try {
    for (const Family family : kFamilies) {
      FamilyChanges& changed = families_[number(family)];
      if (changed.replacement) backend_->cache().change_family(family, version);
      for (auto& [key, change] : changed.keys) {
        backend_->cache().change(family, key, version,
                                 change.kept ? std::move(change.kept) : pages_.take(family, key));
      }
    }
    base_ = std::make_shared<const CommittedView>(backend_, version);
    publish_(base_);
  } catch (...) {
    backend_->retire();  // the disk is ahead of what readers see, so nothing may build on that
    throw;
  }
}

// Left to itself, RocksDB would keep the replaced tables until later writes happen to reach them.
void PendingTransaction::reclaim_replaced() {
  for (const Family family : kFamilies) {
    const auto& replacement = families_[number(family)].replacement;
    if (!replacement || !replacement->erases_all()) continue;
    // The commit stands whether or not this works.
    if (!backend_->db().CompactRange({}, backend_->handle(family), nullptr, nullptr).ok())
      return backend_->retire();
  }
}

}  // namespace waymark::storage
