// An open database as ordered keys and values: snapshots for readers, and one writer at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "storage/store/access.h"
#include "storage/store/transaction.h"
#include "storage/store/view.h"
#include "storage/support/turns.h"

namespace waymark::storage {

class CommittedView;
class Folder;

// Thread-safe. Any number of stores may read a folder, in any processes, while one writes it.
class Store {
 public:
  Store(const std::filesystem::path& folder, const StoreOptions& options);
  ~Store();

  // Deletes the files of a database that is `unwanted`, or whose creation was never finished, and
  // says whether it did. No writer can get in between the question and the deletion.
  static bool remove_if(const std::filesystem::path& folder,
                        const std::function<bool(const View&)>& unwanted);

  // The newest committed state, or for a reader the one at its last refresh. It may outlive the
  // store, and keeps the folder open, and locked if the store writes.
  std::shared_ptr<const View> snapshot() const;
  // Moves a reader on to the newest state, and says whether there was a newer one.
  bool refresh();

  // Waits until the transactions before it are gone, calling `poll` meanwhile, and must itself go
  // before the store. After a failed commit, this first recovers as reopening would.
  std::unique_ptr<Transaction> begin(const std::function<void()>& poll = {});

  // Reads every file to its end. Throws Fault::damaged.
  void verify_checksums() const;
  // Writes snapshot() to a missing or empty folder. That is no database until it has been read back
  // from the disk, found equal, and shown to `approve`, which may throw.
  void backup(const std::filesystem::path& target,
              const std::function<void(const View&)>& approve = {}) const;

  unsigned format_version() const;
  // The size of all files.
  std::uint64_t bytes() const;

 private:
  friend class PendingTransaction;

  Store(std::shared_ptr<Folder> folder, StoreOptions options);
  void open_backend();
  void publish(std::shared_ptr<const CommittedView> view);
  std::shared_ptr<const CommittedView> newest() const;

  std::shared_ptr<Folder> folder_;
  StoreOptions options_;
  Turns turns_;  // to write, or to refresh
  std::string identity_;
  std::string stamp_;  // of the files that a reader last looked at
  mutable std::mutex newest_mutex_;
  std::shared_ptr<const CommittedView> newest_;
};

}  // namespace waymark::storage
