#include "storage/graph/rows.h"

#include "storage/graph/layout.h"
#include "storage/graph/relation.h"

namespace waymark::storage {

void for_each_row(const Graph& graph, Arc arc,
                  const std::function<void(VertexId, Vertices)>& visit) {
  if (graph.stats(arc).edges == 0) return;
  const RelationReader edges(graph.view(), edges_of(arc));
  std::uint64_t seen = 0;
  for (std::size_t index = 0; index < edges.directory().fences.size(); ++index) {
    const std::shared_ptr<const PairPage> page = edges.page(index);
    if (page->bound() > graph.vertex_bound()) throw_damaged("an edge names a vertex out of range");
    for (std::size_t row = 0; row < page->firsts().size(); ++row)
      visit(VertexId{page->firsts()[row]}, page->row_at(row));
    seen += page->size();
  }
  if (seen != graph.stats(arc).edges) throw_damaged("a page of edges is missing");
}

}  // namespace waymark::storage
