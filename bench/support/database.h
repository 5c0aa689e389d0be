// Databases to measure, and the data to fill them with.
#pragma once

#include <waymark/waymark.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

#include "bench/support/graphs.h"
#include "tests/support/scratch.h"

namespace waymark::bench {

// A database with no index, in a temporary folder that is removed with it.
class ScratchDatabase {
 public:
  explicit ScratchDatabase(const Graph& graph);
  explicit ScratchDatabase(const std::filesystem::path& file);

  Database& operator*() { return database_; }
  Database* operator->() { return &database_; }

 private:
  test::Scratch scratch_;
  Database database_ = Database::open(scratch_ / "db", {.create = true});
};

// The file of this name anywhere below the folder that the environment's WAYMARK_DATA names.
// A benchmark on real data registers itself only if its file is there.
std::optional<std::filesystem::path> data_file(std::string_view name);

// Draws every row, as an application does, and returns how many there were.
std::uint64_t drain(Rows rows);

}  // namespace waymark::bench
