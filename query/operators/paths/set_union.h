#pragma once

#include <cstddef>

#include "query/operators/relation.h"

namespace waymark::query {

// A set that something else owns: a list if it is small, and a bitset over all vertices if not.
struct SharedSet {
  const VertexId* list = nullptr;
  const bits::Word* words = nullptr;
  std::size_t size = 0;
};

// The union of vertices and shared sets. While that equals one bitset, it is not copied.
class SetUnion {
 public:
  explicit SetUnion(Context& context)
      : loose_(context.empty_set()), own_(context.budget), listed_(context.budget) {}

  // Where single vertices go.
  VertexSet& loose() { return loose_; }
  // Returns the work that it took, in list elements.
  std::size_t add(const SharedSet& set);
  bool is_dense() const { return words_ != nullptr; }
  void clear() {
    loose_.clear();
    words_ = nullptr;
  }

  // Called after the last addition, and before what follows.
  void finish() {
    if (is_dense()) merge_loose();
  }
  std::size_t size() const { return is_dense() ? size_ : loose_.size(); }
  bool contains(VertexId vertex) const {
    return is_dense() ? bits::test(words_, raw(vertex)) : loose_.contains(vertex);
  }
  Vertices members() { return is_dense() ? list_words() : loose_.members(); }
  std::span<const bits::Word> words() const {
    return {is_dense() ? words_ : loose_.words().data(), loose_.words().size()};
  }

  // Called when the sets that were added before may have died.
  void forget() { listed_from_ = nullptr; }

 private:
  void take_over();
  void merge_loose();
  Vertices list_words();

  VertexSet loose_;
  const bits::Word* words_ = nullptr;  // a shared set's, or own_'s
  std::size_t size_ = 0;
  Buffer<bits::Word> own_;
  Buffer<VertexId> listed_;
  const bits::Word* listed_from_ = nullptr;  // many sources share one set, which is listed once
};

}  // namespace waymark::query
