#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "storage/store/view.h"

namespace waymark::storage {

// Streams the new contents of a family to disk. Keys must ascend.
class FamilyWriter {
 public:
  virtual ~FamilyWriter() = default;
  virtual void put(std::string_view key, std::string_view value) = 0;
};

// Changes that commit together or not at all; dropping it uncommitted leaves no trace. One thread
// writes to it. Several may read it while none writes, and they see its changes.
class Transaction : public View {
 public:
  // The state that the transaction started from.
  virtual const View& base() const = 0;

  virtual void put(Family family, std::string_view key, std::string value) = 0;
  // Lengthens the value, or starts one, at the cost of the new bytes alone.
  virtual void append(Family family, std::string_view key, std::string bytes) = 0;
  virtual void erase(Family family, std::string_view key) = 0;
  // Drops the cached page of a key that is not itself stored.
  virtual void invalidate(Family family, std::string_view key) = 0;
  // Caches `page` as the decoded form of `key` from the commit on, which saves the next write from
  // reading back what this one encoded. Call it after the last change to that key.
  virtual void keep(Family family, std::string_view key, std::shared_ptr<const Page> page) = 0;

  // Forgets this transaction's changes to a family.
  virtual void revert(Family family) = 0;

  // Replaces the whole of a family other than meta by what the writer is given, and drops its
  // cached pages and this transaction's earlier changes to it. The family cannot be read or changed
  // otherwise until the commit. Writers of different families may be used on different threads.
  virtual FamilyWriter& replace(Family family) = 0;

  // A folder on the database's disk for spill files, removed when the transaction ends, or by the
  // next writer after a crash.
  virtual const std::filesystem::path& scratch() = 0;

  // Lets other transactions commit while this one does long work on the state that it started from.
  // They must leave alone the keys that this one changes, unless it replaces their family.
  virtual void step_aside() = 0;
  // Writes out what it can, and waits for the turn again, calling `poll` meanwhile. The newest
  // state is its base from then on, and only Family::meta may still be changed.
  virtual void step_in(const std::function<void()>& poll) = 0;

  // Needs the turn, which stays with the transaction until it ends.
  virtual void commit(bool sync) = 0;
};

}  // namespace waymark::storage
