// What all the evaluators of one query share.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "index/reader.h"
#include "query/plan_node.h"
#include "storage/graph/adjacency.h"
#include "storage/graph/graph.h"
#include "storage/support/budget.h"

namespace waymark::query {

enum class IndexUse : std::uint8_t { automatic, always, never };

// The ends of the wanted pairs that the caller has fixed.
struct Ends {
  std::optional<VertexId> from{};
  std::optional<VertexId> to{};
};

// Belongs to the thread that draws the rows. Workers may read `graph` and use `budget`.
class Context {
 public:
  Context(const storage::View& view, Budget::Limits limits, IndexUse use, unsigned thread_limit);

  storage::Adjacency& adjacency(Arc arc);
  const PairTable& table(Arc arc) { return *adjacency(arc).table(); }

  Budget budget;
  const storage::Graph graph;
  const IndexUse index_use;
  const std::optional<index::Reader> index;  // none under IndexUse::never
  const unsigned threads;                    // at least 1

  // The most rows that the caller will draw. The engine enforces it; an evaluator only reads it to
  // prefer an algorithm that streams.
  std::optional<std::uint64_t> limit;

  // For the user: labels and vertices that the query names and the graph lacks, and other remarks.
  std::vector<std::string> unknown_labels;
  std::vector<std::string> unknown_vertices;
  std::vector<std::string> remarks;
  // What an explanation shows below the plan, such as a normalised grammar.
  std::vector<std::function<PlanNode()>> appendices;

 private:
  std::map<Arc, storage::Adjacency> adjacencies_;
};

}  // namespace waymark::query
