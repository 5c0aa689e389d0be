#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>

#include "storage/store/change_set.h"
#include "storage/store/committed_view.h"
#include "storage/store/store.h"
#include "storage/store/table_files.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// Changes held in memory over a committed view. A few commit as one record of the log, and many as
// table files that one record of the manifest adopts. A replaced family is a new generation, which
// that same record puts in force.
class PendingTransaction final : public Transaction {
 public:
  // Starts from the store's newest state.
  PendingTransaction(Store& store, Turns::Turn turn);
  ~PendingTransaction() override;

  bool read(Family family, std::string_view key, std::string& value) const override;
  void scan_from(Family family, std::string_view prefix, std::string_view first,
                 const Visitor& visit) const override;
  std::shared_ptr<const Page> cached(Family family, std::string_view key) const override;
  void remember(Family family, std::string_view key,
                std::shared_ptr<const Page> page) const override;
  std::size_t cache_bytes() const override { return base_->cache_bytes(); }
  std::uint64_t stored_bytes(Family family) const override;

  const View& base() const override { return *base_; }
  void put(Family family, std::string_view key, std::string value) override;
  void append(Family family, std::string_view key, std::string bytes) override;
  void erase(Family family, std::string_view key) override;
  void invalidate(Family family, std::string_view key) override;
  void keep(Family family, std::string_view key, std::shared_ptr<const Page> page) override;
  void revert(Family family) override;
  FamilyWriter& replace(Family family) override;
  const std::filesystem::path& scratch() override;
  void step_aside() override { turn_.end(); }
  void step_in(const std::function<void()>& poll) override;
  void commit(bool sync) override;

 private:
  struct FamilyChanges {
    ChangeSet keys;
    bool is_replaced = false;
    std::unique_ptr<TableFiles>
        tables;  // the replacement, or else `keys` once they are written out
    // The generation to drop when the transaction ends: the new one, until the commit swaps them.
    std::shared_ptr<const ColumnFamily> spare;
  };

  const ChangeSet& keys(Family family) const;
  Change& touch(Family family, std::string_view key);
  // Gives `use` the whole value of a changed key, unless the change erases or only invalidates it.
  template <class Use>
  void with_value(Family family, const Change& change, const Use& use) const;

  std::uint64_t changed_bytes() const;
  void fill_new_generations();
  void write_tables(Family family);
  void commit_to_log(bool sync);
  void commit_as_tables();
  void publish(const ColumnFamilies& next);

  Store& store_;
  Turns::Turn turn_;
  std::shared_ptr<const CommittedView> base_;
  std::shared_ptr<Backend> backend_;
  std::array<FamilyChanges, kFamilyCount> families_;
  bool commits_as_tables_ = false;
  bool has_outdated_families_ = false;
  mutable PageCache::Private pages_;  // those read back from the changes
  std::size_t kept_bytes_ = 0;
  std::mutex scratch_mutex_;
  std::filesystem::path scratch_;
};

}  // namespace waymark::storage
