#pragma once

#include <waymark/database.h>

#include <string_view>

#include "tests/support/naive.h"
#include "tests/support/scratch.h"

namespace waymark::test {

// The rows as they come. With `paths`, each has its steps at the end, as in naive_paths.
Table in_order(Rows rows, bool with_lengths = false, bool with_paths = false);

// Draws the rows and sorts them. A row that comes twice stays twice, so a comparison shows it.
Table collect(Rows rows, bool with_lengths = false);

// A database in a scratch folder, written without syncing.
class Loaded {
 public:
  explicit Loaded(const Graph& graph = {});

  // Swaps the graph for another and drops any index: far quicker than a new database.
  void replace(const Graph& graph);

  Database& database() { return database_; }
  Table rows(std::string_view text, const QueryOptions& options = {}) const {
    return collect(database_.query(text, options), options.lengths || options.paths);
  }

 private:
  Scratch scratch_;
  Database database_;
};

}  // namespace waymark::test
