#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "storage/store/committed_view.h"
#include "storage/store/table_file.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// Changes held in memory over a committed view. A few commit as one record of the log; many, or a
// replaced family, as table files that one record of the manifest adopts.
class PendingTransaction final : public Transaction {
 public:
  using Publish = std::function<void(std::shared_ptr<const CommittedView>)>;

  // Holds `turn` until it dies, and gives the state after a commit to `publish`.
  PendingTransaction(std::unique_lock<std::mutex> turn, std::shared_ptr<const CommittedView> base,
                     Publish publish);
  ~PendingTransaction() override;

  std::optional<std::string> get(Family family, std::string_view key) const override;
  void scan(Family family, std::string_view prefix, const Visitor& visit) const override;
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
  FamilyWriter& replace(Family family) override;
  const std::filesystem::path& scratch() override;
  void commit(bool sync) override;

 private:
  struct Change {
    enum class Kind : std::uint8_t { invalidate, put, append, erase };
    Kind kind = Kind::invalidate;
    std::string value;
    std::shared_ptr<const Page> kept{};
  };
  struct FamilyChanges {
    std::map<std::string, Change, std::less<>> keys;
    std::uint64_t bytes = 0;
    std::unique_ptr<TableFile> replacement;
  };

  const FamilyChanges& changes(Family family) const;
  Change& touch(Family family, std::string_view key);
  void record(Family family, std::string_view key, Change::Kind kind, std::string value);
  // Gives `use` the whole value of a changed key, unless the change erases or only invalidates it.
  template <class Use>
  void with_value(Family family, std::string_view key, const Change& change, const Use& use) const;
  const Change* change_of(Family family, std::string_view key) const;

  void write_to_log(bool sync);
  void write_as_tables();
  void require_committed(const rocksdb::Status& status);
  void publish();
  void reclaim_replaced();

  std::unique_lock<std::mutex> turn_;
  std::shared_ptr<Backend> backend_;
  std::shared_ptr<const CommittedView> base_;
  Publish publish_;
  std::array<FamilyChanges, kFamilyCount> families_;
  mutable PageCache::Private pages_;  // those read back from the changes
  std::size_t kept_bytes_ = 0;
  std::mutex scratch_mutex_;
  std::filesystem::path scratch_;
};

}  // namespace waymark::storage
