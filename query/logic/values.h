// What a column can hold. A value is the ID of a vertex, or an ID past all of those, which stands
// for a name that only this query knows: that of a label, a count, or the missing value.
#pragma once

#include <deque>
#include <string>

#include "storage/graph/graph.h"
#include "storage/support/failure.h"

namespace waymark::query {

// Any number of threads may read it while none adds to it.
class Values {
 public:
  Values(std::uint32_t vertex_bound, Budget& budget)
      : vertex_bound_(vertex_bound), charge_(budget) {}

  // Its name is empty.
  VertexId missing() const { return VertexId{vertex_bound_}; }
  std::uint32_t bound() const {
    return vertex_bound_ + 1 + static_cast<std::uint32_t>(names_.size());
  }
  bool is_vertex(VertexId value) const { return raw(value) < vertex_bound_; }

  // A new value each time.
  VertexId add(std::string name) {
    if (bound() == ~std::uint32_t{0})
      throw Failure(Fault::limit, "the answer has more than 2^32 different values");
    charge_.add(sizeof(std::string) + name.size());
    names_.push_back(std::move(name));
    return VertexId{bound() - 1};
  }

  // Null for a vertex. It lasts as long as the values do.
  const std::string* local_name(VertexId value) const {
    if (is_vertex(value)) return nullptr;
    return value == missing() ? &no_name_ : &names_[raw(value) - vertex_bound_ - 1];
  }

 private:
  std::uint32_t vertex_bound_;
  std::deque<std::string> names_;
  std::string no_name_;
  Charge charge_;
};

}  // namespace waymark::query
