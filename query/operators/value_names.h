// Reading the names of values, for conditions and for the order of rows.
#pragma once

#include <string_view>

#include "query/logic/values.h"
#include "storage/graph/graph.h"
#include "storage/graph/name_reader.h"

namespace waymark::query {

// For one thread.
class ValueNames {
 public:
  ValueNames(const Values& values, const storage::Graph& graph, Budget& budget)
      : values_(values),
        budget_(budget),
        vertices_(graph, budget.memory_left() / 32),
        pinned_(budget) {}

  // Valid until the next call.
  std::string_view operator()(VertexId value) {
    if (const std::string* local = values_.local_name(value)) return *local;
    if (vertices_.bytes() > pinned_.bytes()) [[unlikely]] {
      if (vertices_.bytes() > budget_.memory_left() / 16) vertices_.clear();
      pinned_.clear();
      pinned_.add(vertices_.bytes());
    }
    return vertices_.name(value);
  }

 private:
  const Values& values_;
  Budget& budget_;
  storage::NameReader vertices_;
  Charge pinned_;
};

}  // namespace waymark::query
