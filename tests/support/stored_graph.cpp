#include "tests/support/stored_graph.h"

#include "storage/graph/adjacency.h"
#include "storage/graph/graph.h"

namespace waymark::test {

Graph stored_graph(const storage::View& view) {
  const storage::Graph graph(view);
  Budget budget;
  Graph plain;
  std::string target_name;
  graph.for_each_vertex([&](VertexId vertex, std::string_view name) {
    plain.vertices.emplace(name);
    for (const Arc arc : graph.arcs_of(vertex)) {
      if (arc.inverse) continue;
      const std::string label = graph.label_name(arc.label);
      storage::Adjacency edges(graph, arc, budget);
      for (const VertexId target : edges.row(vertex)) {
        graph.vertex_name(target, target_name);
        plain.edges.insert({std::string(name), label, target_name});
      }
    }
    return true;
  });
  return plain;
}

}  // namespace waymark::test
