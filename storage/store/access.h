#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace rocksdb {
class FileSystem;
}

namespace waymark::storage {

// The version of the format that docs/format.md describes, and that every write leaves.
inline constexpr unsigned kFormatVersion = 2;

enum class Access : std::uint8_t {
  read,
  write,
  create,  // write, and first make the database if the folder is missing or empty
};

struct StoreOptions {
  Access access = Access::write;
  std::size_t cache_bytes = std::size_t{1} << 30;
  std::shared_ptr<rocksdb::FileSystem> files{};  // if unset, the operating system's
  // Tables are cut at about this size, so that a compaction rewrites only those that it must.
  std::size_t table_bytes = std::size_t{32} << 20;
};

}  // namespace waymark::storage
