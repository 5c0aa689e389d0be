// Generated graphs. The same arguments give the same graph on every machine.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace waymark::bench {

// Vertices are named by their numbers, in decimal. An edge may be listed twice.
struct Graph {
  struct Edge {
    std::uint32_t source;
    std::uint32_t label;  // a place in `labels`
    std::uint32_t target;
  };

  std::vector<std::string> labels;
  std::vector<Edge> edges;
};

struct RandomShape {
  std::uint32_t vertices = 10'000;
  std::uint64_t edges = 50'000;
  std::uint32_t labels = 4;  // named a to z, then l26, l27 and so on
  std::uint64_t seed = 1;
};

// Ends and labels are drawn evenly.
Graph uniform_graph(const RandomShape& shape);

// Degrees follow a power law, with exponent 4 going out and 2.5 coming in, and the hubs are spread
// over the numbers. The first labels are the most frequent.
Graph skewed_graph(const RandomShape& shape);

// 0 -a-> 1 -a-> ... -a-> `edges`.
Graph chain(std::uint32_t edges);

// A chain whose last edge returns to 0.
Graph cycle(std::uint32_t edges);

// A cycle of `a` edges and a cycle of `b` edges that share vertex 0.
Graph double_cycle(std::uint32_t a_edges, std::uint32_t b_edges);

// Two brooms, each with n bristles and a handle of n `b` edges. Each is entered by `a` and left by
// `c`; the bristles are the `a` edges of one and the `c` edges of the other. So `a/b+` and `b+/c`
// have over n * n pairs each, while `a/b+/c` has 2 * n.
Graph brooms(std::uint32_t n);

// Source, label and target, under a header.
void write_tsv(const Graph& graph, const std::filesystem::path& file);

}  // namespace waymark::bench
