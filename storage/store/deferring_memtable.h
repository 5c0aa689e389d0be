// Where RocksDB holds the changes that no table has yet.
//
// A commit writes a few bytes each to hundreds of keys, and putting those in order one by one would
// be a third of its cost. Yet they are seldom read back, because the page cache has their results.
// So they wait in a list, and go into RocksDB's own skip list when something does read it.
// Mostly that is the flush, which has a thread of its own.
#pragma once

#include <rocksdb/memtablerep.h>

#include <memory>

namespace waymark::storage {

// For one writing thread.
std::shared_ptr<rocksdb::MemTableRepFactory> deferring_memtables();

}  // namespace waymark::storage
