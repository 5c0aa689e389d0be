#pragma once

#include <cstddef>
#include <cstdint>

#include "storage/graph/graph.h"
#include "storage/graph/pair_table.h"
#include "storage/support/bits.h"
#include "storage/support/budget.h"

namespace waymark::query {

// A set of vertices as both a bitset and a list, so that testing and inserting take constant time,
// and visiting and clearing follow its size rather than the graph's.
class VertexSet {
 public:
  // Empty, with room for every ID below `bound`.
  VertexSet(std::uint32_t bound, Budget& budget)
      : words_(bits::words_for(bound), 0, budget), members_(budget) {}
  // The set bits of `words`, which has one word for every 64 IDs of the graph.
  explicit VertexSet(Buffer<bits::Word> words);
  static VertexSet all(const storage::Graph& graph, Budget& budget) {
    return VertexSet(graph.vertex_bits(budget));
  }

  std::size_t size() const { return members_.size(); }
  bool empty() const { return members_.empty(); }
  bool contains(VertexId vertex) const { return bits::test(words_.data(), raw(vertex)); }

  // In order of insertion, or ascending after sort().
  Vertices members() const { return members_; }
  std::span<const bits::Word> words() const { return words_; }

  // Whether the vertex was new.
  bool insert(VertexId vertex) {
    if (contains(vertex)) return false;
    members_.push_back(vertex);
    bits::set(words_.data(), raw(vertex));
    return true;
  }
  void insert(Vertices vertices);

  template <class Predicate>
  void keep_if(Predicate keep) {
    std::erase_if(members_, [&](VertexId vertex) {
      if (keep(vertex)) return false;
      bits::reset(words_.data(), raw(vertex));
      return true;
    });
  }
  void intersect(const VertexSet& other) {
    keep_if([&](VertexId vertex) { return other.contains(vertex); });
  }

  void sort();
  void clear();

 private:
  Buffer<bits::Word> words_;
  Buffer<VertexId> members_;
};

}  // namespace waymark::query
