// The RocksDB column family that holds a Family.
//
// To replace all of a family, a transaction fills a new column family, its next generation, and the
// commit only records which generation counts. So the slow part needs no turn to write, snapshots
// go on reading the generation that they began with, and its space is free once they are gone.
#pragma once

#include <rocksdb/db.h>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "storage/store/view.h"

namespace waymark::storage {

struct FamilyName {
  // Nothing for a name that text() cannot give.
  static std::optional<FamilyName> parse(std::string_view text);
  // As in "edges" for generation 0, and "edges.7".
  std::string text() const;

  Family family;
  std::uint64_t generation = 0;
};

// Owns the handle. The database must outlive it.
class ColumnFamily {
 public:
  ColumnFamily(rocksdb::DB& db, rocksdb::ColumnFamilyHandle* handle, FamilyName name)
      : db_(db), handle_(handle), name_(name) {}
  ~ColumnFamily();
  ColumnFamily(const ColumnFamily&) = delete;
  ColumnFamily& operator=(const ColumnFamily&) = delete;

  rocksdb::ColumnFamilyHandle* handle() const { return handle_; }
  const FamilyName& name() const { return name_; }
  // One of RocksDB's figures, or 0.
  std::uint64_t property(const std::string& name) const;
  std::uint64_t stored_bytes() const;

 private:
  rocksdb::DB& db_;
  rocksdb::ColumnFamilyHandle* handle_;
  FamilyName name_;
};

// Those of one state, by number_of(family).
using ColumnFamilies = std::array<std::shared_ptr<const ColumnFamily>, kFamilyCount>;

// In Family::meta, which is never replaced. Without it, every family is in generation 0. It is the
// store's own, so scans pass over it.
inline constexpr std::string_view kGenerationsKey = "generations";
std::string encode_generations(const ColumnFamilies& families);
std::array<std::uint64_t, kFamilyCount> decode_generations(std::string_view bytes);

}  // namespace waymark::storage
