#include "tests/support/loaded.h"

#include <algorithm>
#include <string>
#include <vector>

namespace waymark::test {
namespace {

// Label by label, so that labels get their IDs in the order of their names.
void add_all(const Graph& graph, Batch& batch) {
  std::vector<Edge> edges(graph.edges.begin(), graph.edges.end());
  std::ranges::stable_sort(edges, {}, &Edge::label);
  for (const Edge& edge : edges) batch.add(edge.source, edge.label, edge.target);
  for (const std::string& vertex : graph.vertices) batch.add_vertex(vertex);
}

}  // namespace

Table in_order(Rows rows, bool with_lengths, bool with_paths) {
  Table table;
  for (const Row& row : rows) {
    std::vector<std::string>& fields = table.emplace_back();
    for (std::size_t column = 0; column < row.size(); ++column) fields.push_back(row[column]);
    if (with_lengths) fields.push_back(std::to_string(row.length()));
    if (!with_paths) continue;
    for (const Step& step : row.path())
      fields.insert(fields.end(), {(step.inverse ? "^" : "") + step.label, step.to});
  }
  return table;
}

Table collect(Rows rows, bool with_lengths) {
  Table table = in_order(std::move(rows), with_lengths);
  std::ranges::sort(table);
  return table;
}

Loaded::Loaded(const Graph& graph)
    : database_(Database::open(scratch_ / "graph.db", {.create = true})) {
  Batch batch;
  add_all(graph, batch);
  database_.write(batch, {.sync = false});
}

void Loaded::replace(const Graph& graph) {
  if (database_.info().index) database_.drop_index();
  Batch batch;
  for (const Row& row : database_.query("id")) batch.remove_vertex(row[0]);
  add_all(graph, batch);
  database_.write(batch, {.sync = false});
}

}  // namespace waymark::test
