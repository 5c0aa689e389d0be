// An open database as ordered keys and values: snapshots for readers, and one writer at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>

#include "storage/store/access.h"
#include "storage/store/transaction.h"
#include "storage/store/view.h"

namespace rocksdb {
class FileSystem;
}

namespace waymark::storage {

class CommittedView;
class Folder;

struct StoreOptions {
  Access access = Access::write;
  std::size_t cache_bytes = std::size_t{1} << 30;
  std::shared_ptr<rocksdb::FileSystem> files{};  // if unset, the operating system's
};

// Thread-safe.
class Store {
 public:
  Store(const std::filesystem::path& folder, const StoreOptions& options);
  ~Store();

  // Deletes the files of a database that is `unwanted`, or whose creation was never finished, and
  // says whether it did. No writer can get in between the question and the deletion.
  static bool remove_if(const std::filesystem::path& folder,
                        const std::function<bool(const View&)>& unwanted);

  // The newest committed state. It may outlive the store, and keeps the folder open and locked.
  std::shared_ptr<const View> snapshot() const;

  // Waits until the transaction before it is gone, and must itself go before the store, on the
  // thread that began it. After a failed commit, this first recovers as reopening would.
  std::unique_ptr<Transaction> begin();

  // Reads every file to its end. Throws Fault::damaged.
  void verify_checksums() const;
  // Writes the newest state to a missing or empty folder, which is no database until it is whole.
  void backup(const std::filesystem::path& target) const;
  // The size of all files.
  std::uint64_t bytes() const;

 private:
  Store(std::shared_ptr<Folder> folder, std::size_t cache_bytes);
  void open_backend();
  void publish(std::shared_ptr<const CommittedView> view);
  std::shared_ptr<const CommittedView> newest() const;

  std::shared_ptr<Folder> folder_;
  std::size_t cache_bytes_;
  std::mutex turn_to_write_;
  mutable std::mutex newest_mutex_;
  std::shared_ptr<const CommittedView> newest_;
};

}  // namespace waymark::storage
