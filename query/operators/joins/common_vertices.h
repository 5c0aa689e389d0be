#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "storage/graph/pair_table.h"
#include "storage/support/bits.h"
#include "storage/support/budget.h"

namespace waymark::query {

// The vertices that are in every row so far, ascending. Intersecting it with another row costs
// about the smaller of the two: by binary search where they differ much, and otherwise by a bitset,
// which is filled once the searches have cost as much.
class CommonVertices {
 public:
  CommonVertices(std::uint32_t vertex_bound, Budget& budget)
      : vertex_bound_(vertex_bound), storage_(budget), marks_(budget) {}

  Vertices vertices() const { return vertices_; }

  // The row must last until the next assignment.
  void assign(Vertices row) {
    if (marked_)
      for (const VertexId vertex : vertices_) marks_[raw(vertex) / 64] = 0;
    marked_ = false;
    searched_ = 0;
    vertices_ = row;
  }

  // Becomes what `other` and `row` share, or with `any` perhaps only part of it but never none of
  // it.
  void assign(CommonVertices& other, Vertices row, bool any) {
    assign({});
    const std::size_t most = std::min(other.vertices_.size(), row.size());
    if (storage_.size() <= most) storage_.resize(2 * most + 1);
    if (other.vertices_.size() * kSearchCost < row.size())
      search(other.vertices_, row, any);
    else if (other.mark_for(row))
      sift(row, other.marks_.data(), any);
    else
      search(row, other.vertices_, any);
  }

 private:
  // Of a binary search, in tests of a bit.
  static constexpr std::size_t kSearchCost = 16;

  bool mark_for(Vertices row) {
    if (marked_) return true;
    searched_ += row.size() * kSearchCost;
    if (searched_ < vertices_.size()) return false;
    marks_.resize(bits::words_for(vertex_bound_));
    for (const VertexId vertex : vertices_) bits::set(marks_.data(), raw(vertex));
    return marked_ = true;
  }

  void search(Vertices few, Vertices many, bool any) {
    VertexId* out = storage_.data();
    auto from = many.begin();
    for (const VertexId vertex : few) {
      from = std::lower_bound(from, many.end(), vertex);
      if (from == many.end()) break;
      if (*from != vertex) continue;
      *out++ = vertex;
      if (any) break;
    }
    vertices_ = {storage_.data(), out};
  }

  void sift(Vertices row, const bits::Word* marks, bool any) {
    const auto is_marked = [&](VertexId vertex) { return bits::test(marks, raw(vertex)); };
    VertexId* out = storage_.data();
    if (any) {
      if (const auto found = std::ranges::find_if(row, is_marked); found != row.end())
        *out++ = *found;
    } else {
      for (const VertexId vertex : row) {
        *out = vertex;
        out += is_marked(vertex) ? 1 : 0;
      }
    }
    vertices_ = {storage_.data(), out};
  }

  std::uint32_t vertex_bound_;
  Vertices vertices_;
  Buffer<VertexId> storage_;
  Vector<bits::Word> marks_;
  bool marked_ = false;
  std::size_t searched_ = 0;
};

}  // namespace waymark::query
