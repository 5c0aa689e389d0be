// Reasoning about conjunctive path queries, with no database at hand.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace waymark {

struct Core {
  struct Edge {
    std::size_t source = 0;
    std::string label;
    std::size_t target = 0;
  };

  std::string query;  ///< The smallest equivalent query.
  std::string key;    ///< In hex; equal exactly for equivalent queries.
  std::size_t vertices = 0;
  std::size_t edges = 0;
  std::vector<Edge> graph{};  ///< The edges of the core's graph, whose vertices count from 0.
  std::size_t source = 0;     ///< The vertex that matches an answer's source.
  std::size_t target = 0;     ///< The one that matches its target; it may be the same.
};

/// How the answers of one query relate to those of another, on every graph.
enum class Containment { equivalent, contained, contains, incomparable };

/// Both throw ErrorCode::invalid_query for text that is not a conjunctive path query, and
/// ErrorCode::limit for one with thousands of labels.
Core core(std::string_view query);
Containment compare(std::string_view first, std::string_view second);

}  // namespace waymark
