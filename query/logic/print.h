// The logical form as query text.
#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "query/logic/program.h"
#include "storage/graph/graph.h"

namespace waymark::query {

struct Names {
  std::function<std::string(LabelId)> label;
  std::function<std::string(VertexId)> vertex{};
};

// With only the brackets and quotes that it needs. Past `longest` bytes an ellipsis cuts it short.
std::string print(const Path& path, const Names& names, std::size_t longest = std::string::npos);

// For explanations, and so cut short if very long.
std::string describe(const Path& path, const storage::Graph& graph);
std::string describe(const Atom& atom, const Rule& rule, const storage::Graph& graph);
std::string describe(const Constraint& constraint, const Rule& rule, const storage::Graph& graph);
std::string describe(const Rule& rule, const storage::Graph& graph);
std::string describe(const std::optional<Word>& word, const storage::Graph& graph);

}  // namespace waymark::query
