#include "tests/index/indexed.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "engine/cpq_text.h"
#include "index/build/build.h"
#include "index/build/check.h"
#include "index/upkeep.h"
#include "storage/graph/graph.h"

namespace waymark::test {

void Indexed::write_difference(const Graph& next, storage::GraphWriter& writer) {
  for (const std::string& vertex : graph_.vertices) {
    if (!next.vertices.contains(vertex)) writer.remove_vertex(vertex);
  }
  for (const Edge& edge : graph_.edges) {
    if (!next.edges.contains(edge)) writer.remove_edge(edge.source, edge.label, edge.target);
  }
  for (const std::string& vertex : next.vertices) {
    if (!graph_.vertices.contains(vertex)) writer.add_vertex(vertex);
  }
  for (const Edge& edge : next.edges) {
    if (!graph_.edges.contains(edge)) writer.add_edge(edge.source, edge.label, edge.target);
  }
  graph_ = next;
}

bool Indexed::change_to(const Graph& next) {
  const std::uint64_t before = engine_.upkeep().rebuilds();
  write(next);
  engine_.await_index({}, {});
  view_ = engine_.snapshot();
  return engine_.upkeep().rebuilds() > before;
}

void Indexed::write(const Graph& next) {
  engine_.change_graph(false, budget_,
                       [&](storage::GraphWriter& writer) { write_difference(next, writer); });
  view_ = engine_.snapshot();
}

void Indexed::tamper(const std::function<void(storage::Transaction&)>& change) {
  const std::unique_ptr<storage::Transaction> transaction = engine_.store().begin();
  change(*transaction);
  transaction->commit(false);
  view_ = engine_.snapshot();
}

void Indexed::build(const index::Settings& settings) { reset(Graph(graph_), settings); }

void Indexed::reset(const Graph& graph, const index::Settings& settings) {
  tamper([&](storage::Transaction& transaction) {
    storage::GraphWriter writer(transaction, budget_);
    write_difference(graph, writer);
    writer.finish();
    index::build(transaction, settings, index::Occasion::requested, 2, budget_, {});
  });
}

std::shared_ptr<const index::Manifest> Indexed::manifest() const {
  return index::read_manifest(*engine_.snapshot());
}

std::optional<index::Selection> Indexed::select(const std::string& query) {
  const storage::Graph stored(*view_);
  const detail::NamedCpq named = detail::parse_cpq(query);
  if (!std::ranges::all_of(named.labels, [&](auto& name) { return !!stored.find_label(name); }))
    return std::nullopt;
  const index::Cpq cpq = detail::relabelled(
      named.query, [&](LabelId label) { return *stored.find_label(named.labels[raw(label)]); });
  const std::optional<index::Reader> reader = index::Reader::open(*view_);
  return reader ? reader->select(cpq, budget_) : std::nullopt;
}

Table Indexed::rows(index::Selection selection) const {
  const storage::Graph stored(*view_);
  Table table;
  for (index::PairRun run = selection.next(); run.size > 0; run = selection.next()) {
    for (std::size_t at = 0; at < run.size; ++at) {
      std::vector<std::string>& row = table.emplace_back(2);
      stored.vertex_name(run.sources[at], row[0]);
      stored.vertex_name(run.targets[at], row[1]);
    }
  }
  std::ranges::sort(table);
  return table;
}

void Indexed::check() {
  EXPECT_TRUE(manifest()->is_current());
  index::check(*engine_.snapshot(), 1, budget_, {});
}

index::Interest interest(const std::string& text) {
  const detail::NamedCpq named = detail::parse_cpq(text);
  return {text, named.labels, {index::to_term(named.query, named.query.root())}};
}

Setup random_setup(Random& random) {
  Setup setup{{.k = 1 + random.below(3), .full = random.one_in(3)}, {.vertices = 8}};
  index::Settings& settings = setup.settings;
  if (random.one_in(2)) settings.budget = random.below(random.one_in(2) ? 50 : 300);
  settings.intersections = random.pick(std::array<std::uint64_t, 4>{1, 2, 3, index::kUnlimited});
  setup.shape.edges = 4 + random.below(16);
  if (random.one_in(3)) {
    settings.k += random.below(2);
    for (unsigned left = 1 + random.below(3); left > 0; --left)
      settings.interests.push_back(interest(random.cpq(1 + random.below(5)).text()));
    if (random.one_in(2)) settings.intersections.reset();
  } else if (settings.k + (settings.full ? 1 : 0) > 2) {
    // Intersections of joins have too many cores on any but the smallest graphs.
    settings.intersections = settings.k == 3 && settings.full ? 1 : 1 + random.below(2);
    if (settings.intersections > 1) setup.shape = {.vertices = 7, .edges = 5, .labels = {"a", "b"}};
  }
  return setup;
}

Graph changed(Graph graph, const GraphShape& shape, Random& random) {
  const auto vertex = [&] { return "v" + std::to_string(random.below(shape.vertices + 1)); };
  for (unsigned changes = 1 + random.below(3); changes > 0; --changes) {
    if (random.one_in(12))
      graph.remove_vertex(vertex());
    else if (graph.edges.size() > shape.edges || (random.one_in(3) && !graph.edges.empty()))
      graph.edges.erase(Edge(random.pick(graph.edges)));
    else
      graph.add(vertex(),
                shape.labels.size() > 2 && random.one_in(8) ? "new" : random.pick(shape.labels),
                vertex());
  }
  return graph;
}

std::string describe(const index::Settings& settings) {
  std::string text = "--k " + std::to_string(settings.k) + (settings.full ? " --full" : "");
  if (settings.intersections) text += " --intersections " + std::to_string(*settings.intersections);
  if (settings.budget) text += " --budget " + std::to_string(*settings.budget);
  for (const index::Interest& each : settings.interests) text += " --interest '" + each.text + "'";
  return text;
}

std::uint64_t first_seed() { return std::uint64_t{1000} * GTEST_FLAG_GET(random_seed); }

}  // namespace waymark::test
