#include "bench/support/database.h"

#include <benchmark/benchmark.h>

#include <cstdlib>

namespace waymark::bench {

ScratchDatabase::ScratchDatabase(const Graph& graph) {
  const std::filesystem::path file = scratch_ / "graph.tsv";
  write_tsv(graph, file);
  database_.import_files({file});
  std::filesystem::remove(file);
}

ScratchDatabase::ScratchDatabase(const std::filesystem::path& file) {
  database_.import_files({file});
}

std::optional<std::filesystem::path> data_file(std::string_view name) {
  const char* const folder = std::getenv("WAYMARK_DATA");
  if (folder == nullptr || *folder == '\0') return std::nullopt;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.path().filename() == name) return entry.path();
  }
  return std::nullopt;
}

std::uint64_t drain(Rows rows) {
  std::uint64_t count = 0;
  for (const Row& row : rows) {
    benchmark::DoNotOptimize(&row);
    ++count;
  }
  return count;
}

}  // namespace waymark::bench
