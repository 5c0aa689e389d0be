// Keeps RocksDB from the two events that it does not survive.
//
// Running out of memory. A std::bad_alloc that passes through RocksDB leaves its locks held. So the
// process keeps a reserve of address space, which a new-handler gives up when an allocation fails
// on a sheltered thread. That call then finishes, and no other begins until the reserve is whole
// again. Other threads meet the application's own handler, or std::bad_alloc, as they would have.
//
// A fork. RocksDB has process-wide mutexes, which a child must not inherit held. So a fork waits a
// moment for the sheltered calls to end, and new ones wait for the fork.
#pragma once

#include <cstddef>
#include <new>

namespace waymark::storage {

// Every call into an open RocksDB, and every job of its threads, runs while one of these lives.
class Shelter {
 public:
  // Throws std::bad_alloc unless the reserve, and `bytes` more, are to be had.
  explicit Shelter(std::size_t bytes = 0);
  // For work that cannot be refused, such as closing.
  explicit Shelter(std::nothrow_t) noexcept;
  ~Shelter();
  Shelter(const Shelter&) = delete;
  Shelter& operator=(const Shelter&) = delete;
};

}  // namespace waymark::storage
