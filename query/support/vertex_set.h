#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "query/support/pile.h"
#include "storage/graph/graph.h"
#include "storage/graph/pair_table.h"
#include "storage/support/bits.h"
#include "storage/support/budget.h"
#include "storage/support/clear_words.h"

namespace waymark::query {

// A set of vertices as both a bitset and a list, so that testing and inserting take constant time,
// and making, visiting and clearing it follow its size rather than the graph's.
class VertexSet {
 public:
  // Empty, with room for every ID below `bound`.
  VertexSet(std::uint32_t bound, Budget& budget);
  // The sources of a table, ascending.
  VertexSet(const PairTable& table, std::uint32_t bound, Budget& budget);
  // The set bits of `words`, which has one word for every 64 IDs of the graph.
  explicit VertexSet(const Buffer<bits::Word>& words);
  VertexSet(const VertexSet& other);
  VertexSet(VertexSet&& other) noexcept = default;
  VertexSet& operator=(VertexSet other) noexcept;
  ~VertexSet() { clear(); }
  static VertexSet all(const storage::Graph& graph, Budget& budget) {
    return VertexSet(graph.vertex_bits(budget));
  }

  std::size_t size() const { return members_.size(); }
  bool empty() const { return members_.empty(); }
  bool contains(VertexId vertex) const { return bits::test(words_.data(), raw(vertex)); }
  bool contains_any(Vertices vertices) const {
    for (const VertexId vertex : vertices)
      if (contains(vertex)) return true;
    return false;
  }

  // In order of insertion, or ascending after sort(). Inserting invalidates the span.
  Vertices members() const { return members_.from(0); }
  std::span<const bits::Word> words() const { return {words_.data(), words_.size()}; }

  // Writes those of the vertices that are in it to `out`, which has room for all and may be where
  // they lie; or those that are not. Returns how many.
  std::size_t sift(Vertices vertices, VertexId* out, bool are_in = true) const {
    const bits::Word* const words = words_.data();
    std::size_t kept = 0;
    for (const VertexId vertex : vertices) {
      out[kept] = vertex;
      kept += bits::test(words, raw(vertex)) == are_in ? 1 : 0;
    }
    return kept;
  }

  // Drops the candidates that are not in it.
  void keep(Buffer<VertexId>& candidates) const {
    candidates.resize(sift(candidates, candidates.data()));
  }

  // Whether the vertex was new.
  bool insert(VertexId vertex) {
    if (contains(vertex)) return false;
    members_.push(vertex);
    bits::set(words_.data(), raw(vertex));
    return true;
  }

  // The inner loop of most evaluators. Whether a vertex is new cannot be predicted, so it is
  // written in any case, and counted only if it is.
  [[gnu::always_inline]] void insert(Vertices vertices) {
    VertexId* const room = members_.room(vertices.size());
    bits::Word* const words = words_.data();
    VertexId* next = room;
    for (const VertexId vertex : vertices) {
      const bits::Word word = words[raw(vertex) / 64];
      const bits::Word with = word | bits::Word{1} << (raw(vertex) % 64);
      words[raw(vertex) / 64] = with;
      *next = vertex;
      next += with != word ? 1 : 0;
    }
    members_.added(static_cast<std::size_t>(next - room));
  }

  // The same for a long list, which may have many repeats.
  void insert_many(Vertices vertices);

  // From so many rows on, insert_rows() is quicker than insert() for each.
  static constexpr std::size_t kSeveralRows = 5;
  // Inserts the rows of all the sources, which must not lie in this set, and returns their length.
  std::size_t insert_rows(const PairTable& table, Vertices sources, Pacer& pacer);
  // The same for all its rows, after which the members ascend.
  void insert_targets(const PairTable& table, Pacer& pacer);
  // Inserts the rows of the members from position `next` on, the new ones included, and moves
  // `next` past them. It stops early if `widest` of them are waiting. Returns the length of the
  // rows.
  std::size_t insert_closure(std::span<const PairTable* const> tables, std::size_t& next,
                             std::size_t widest, Pacer& pacer);

  template <class Function>
  void keep_if(Function keep) {
    std::size_t kept = 0;
    for (const VertexId vertex : members()) {
      if (keep(vertex)) {
        members_.data()[kept++] = vertex;
      } else {
        bits::reset(words_.data(), raw(vertex));
      }
    }
    members_.cut_to(kept);
  }
  void unite(const VertexSet& other);
  void intersect(const VertexSet& other) {
    keep_if([&](VertexId vertex) { return other.contains(vertex); });
  }

  void sort();
  void clear() {
    if (size() * 4 > words_.size()) {
      clear_words();
    } else {
      for (const VertexId vertex : members()) words_.data()[raw(vertex) / 64] = 0;
    }
    members_.cut_to(0);
  }

 private:
  bool marks_pay(std::size_t insertions) const;
  template <class Read>
  void insert_words(const Read& read);
  template <class ForEach>
  void insert_by_marks(const ForEach& for_each);
  std::size_t follow_path(const PairTable& table);
  void clear_words();
  void list_words();

  ClearWords words_;  // a bit is set only while its vertex is among the members
  Pile<VertexId> members_;
};

// Where no set stands for all vertices.
inline const VertexSet* or_null(const std::optional<VertexSet>& set) {
  return set ? &*set : nullptr;
}

}  // namespace waymark::query
