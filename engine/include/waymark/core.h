// Reasoning about conjunctive path queries, with no database at hand.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace waymark {

struct Core {
  std::string query;  ///< The smallest equivalent query.
  std::string key;    ///< In hex; equal exactly for equivalent queries.
  std::size_t vertices = 0;
  std::size_t edges = 0;
};

/// How the answers of one query relate to those of another, on every graph.
enum class Containment { equivalent, contained, contains, incomparable };

/// Both throw ErrorCode::invalid_query for text that is not a conjunctive path query.
Core core(std::string_view query);
Containment compare(std::string_view first, std::string_view second);

}  // namespace waymark
