#include <waymark/database.h>

#include "engine/arrow/edge_table.h"
#include "engine/engine.h"
#include "engine/guarded.h"

namespace waymark {

std::uint64_t Database::import_table(ArrowArrayStream& table, const TableOptions& options) {
  return detail::guarded([&] {
    Budget budget({.cancel = options.cancel});
    const auto read_all = [&](storage::GraphWriter& writer) {
      arrow::read_edges(
          table, [&](auto... names) { writer.add_edge(names...); }, options);
    };
    return engine()
        .change_graph(true, budget, detail::to_sink(options.progress), read_all)
        .added.size();
  });
}

}  // namespace waymark
