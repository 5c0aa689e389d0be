#include "bench/support/graphs.h"

#include <cmath>
#include <fstream>
#include <numeric>
#include <random>

namespace waymark::bench {
namespace {

constexpr std::uint32_t kA = 0;
constexpr std::uint32_t kB = 1;
constexpr std::uint32_t kC = 2;

Graph with_labels(std::uint32_t count) {
  Graph graph;
  for (std::uint32_t label = 0; label < count; ++label) {
    graph.labels.push_back(label < 26 ? std::string(1, static_cast<char>('a' + label))
                                      : "l" + std::to_string(label));
  }
  return graph;
}

// A number below `bound`: an even draw for a `power` of 1, and more often a small one above that.
// The standard distributions are avoided because they differ between libraries.
std::uint32_t draw(std::mt19937_64& random, std::uint32_t bound, double power) {
  const double unit = std::ldexp(static_cast<double>(random() >> 11), -53);
  return static_cast<std::uint32_t>(std::pow(unit, power) * bound);
}

std::vector<std::uint32_t> shuffled(std::mt19937_64& random, std::uint32_t size) {
  std::vector<std::uint32_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  for (std::uint32_t left = size; left > 1; --left)
    std::swap(order[left - 1], order[random() % left]);
  return order;
}

// The power for draw() that gives degrees a power law with this exponent.
double power_for(double exponent) { return (exponent - 1) / (exponent - 2); }

void add_path(Graph& graph, std::uint32_t label, std::uint32_t first, std::uint32_t edges) {
  for (std::uint32_t at = first; at < first + edges; ++at)
    graph.edges.push_back({at, label, at + 1});
}

}  // namespace

Graph uniform_graph(const RandomShape& shape) {
  std::mt19937_64 random(shape.seed);
  Graph graph = with_labels(shape.labels);
  graph.edges.resize(shape.edges);
  for (Graph::Edge& edge : graph.edges) {
    edge = {draw(random, shape.vertices, 1), draw(random, shape.labels, 1),
            draw(random, shape.vertices, 1)};
  }
  return graph;
}

Graph skewed_graph(const RandomShape& shape) {
  std::mt19937_64 random(shape.seed);
  const std::vector<std::uint32_t> sources = shuffled(random, shape.vertices);
  const std::vector<std::uint32_t> targets = shuffled(random, shape.vertices);
  Graph graph = with_labels(shape.labels);
  graph.edges.resize(shape.edges);
  for (Graph::Edge& edge : graph.edges) {
    edge = {sources[draw(random, shape.vertices, power_for(4))], draw(random, shape.labels, 2),
            targets[draw(random, shape.vertices, power_for(2.5))]};
  }
  return graph;
}

Graph chain(std::uint32_t edges) {
  Graph graph = with_labels(1);
  add_path(graph, kA, 0, edges);
  return graph;
}

Graph cycle(std::uint32_t edges) {
  Graph graph = chain(edges);
  graph.edges.back().target = 0;
  return graph;
}

Graph double_cycle(std::uint32_t a_edges, std::uint32_t b_edges) {
  Graph graph = with_labels(2);
  graph.edges = cycle(a_edges).edges;
  add_path(graph, kB, a_edges - 1, b_edges);
  graph.edges[a_edges].source = 0;
  graph.edges.back().target = 0;
  return graph;
}

Graph brooms(std::uint32_t n) {
  Graph graph = with_labels(3);
  const std::uint32_t first_handle = 2;
  const std::uint32_t second_handle = first_handle + n + 1;
  const std::uint32_t bristles = second_handle + n + 1;
  graph.edges = {{0, kA, second_handle}, {first_handle + n, kC, 1}};
  add_path(graph, kB, first_handle, n);
  add_path(graph, kB, second_handle, n);
  for (std::uint32_t i = 0; i < n; ++i) {
    graph.edges.push_back({bristles + i, kA, first_handle});
    graph.edges.push_back({second_handle + n, kC, bristles + n + i});
  }
  return graph;
}

void write_tsv(const Graph& graph, const std::filesystem::path& file) {
  std::ofstream out;
  out.exceptions(std::ios::failbit | std::ios::badbit);
  out.open(file);
  out << "source\tlabel\ttarget\n";
  for (const auto& [source, label, target] : graph.edges)
    out << source << '\t' << graph.labels[label] << '\t' << target << '\n';
  out.close();
}

}  // namespace waymark::bench
