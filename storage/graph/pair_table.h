// A binary relation in memory: the one form in which evaluators read edges and pass pairs on.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/support/bits.h"
#include "storage/support/budget.h"
#include "storage/support/ids.h"

namespace waymark {

using Vertices = std::span<const VertexId>;

// Compressed sparse rows. Only sources with a target have a row; a ranked bitset finds it in
// constant time, at a cost of 1.5 bits for each vertex up to the last source. Rows are sorted and
// hold no repeats. Immutable once built, so any number of threads may read it.
class PairTable {
 public:
  class Builder;

  // Finds rows. A hot loop keeps a copy in registers, where it would read the table's members again
  // after each of its writes.
  struct Finder {
    std::span<const bits::Word> present;
    const std::uint32_t* ranks;
    const std::uint32_t* offsets;
    const VertexId* targets;

    [[gnu::always_inline]] std::uint32_t position(VertexId source) const {
      const bits::Word below = (bits::Word{1} << (raw(source) % 64)) - 1;
      return ranks[raw(source) / 64] + bits::popcount(present[raw(source) / 64] & below);
    }
    [[gnu::always_inline]] Vertices row(VertexId source) const {
      if (raw(source) / 64 >= present.size()) return {targets, targets};
      const std::uint32_t at = position(source);
      const std::uint32_t has = bits::test(present.data(), raw(source)) ? 1 : 0;
      return {targets + offsets[at], targets + offsets[at + has]};
    }
  };

  PairTable() = default;

  // From pairs in any order, which may repeat.
  static PairTable from_pairs(Vertices sources, Vertices targets, Budget& budget);

  // Each of these ascending vertices with itself.
  static PairTable diagonal(Vertices vertices, Budget& budget);

  PairTable transposed(Budget& budget) const;

  std::size_t size() const { return targets_.size(); }
  bool empty() const { return targets_.empty(); }
  std::size_t bytes() const;

  // The vertices that have a row, ascending.
  Vertices sources() const { return sources_; }
  // All rows, one after the other; row i spans offsets()[i] to offsets()[i + 1].
  Vertices targets() const { return targets_; }
  std::span<const std::uint32_t> offsets() const { return offsets_; }

  // The sources as a bitset, which ends with the word of the last.
  std::span<const bits::Word> source_words() const { return present_; }
  bool has_row(VertexId source) const {
    return raw(source) / 64 < present_.size() && bits::test(present_.data(), raw(source));
  }
  // The position in sources() of a vertex that has a row.
  std::uint32_t position(VertexId source) const { return finder().position(source); }
  Vertices row_at(std::size_t position) const {
    return {targets_.data() + offsets_[position], targets_.data() + offsets_[position + 1]};
  }
  // Empty for a vertex with no row.
  [[gnu::always_inline]] Vertices row(VertexId source) const { return finder().row(source); }
  Finder finder() const { return {present_, ranks_.data(), offsets_.data(), targets_.data()}; }
  bool contains(VertexId source, VertexId target) const;

 private:
  explicit PairTable(Charged<VertexId, false> allocator);
  // Sets all but targets_ for pairs with these sources, and gives the row of each pair.
  Buffer<std::uint32_t> lay_out(Vertices sources);
  // Rows in the order of the pairs, with their repeats.
  static PairTable grouped(Vertices sources, Vertices targets, Budget& budget);
  void mark_sources();
  void rank_sources();
  void sort_rows(Budget& budget);

  Buffer<bits::Word> present_;
  Buffer<std::uint32_t> ranks_;
  Buffer<VertexId> sources_;
  Buffer<std::uint32_t> offsets_;
  Buffer<VertexId> targets_;
};

// Takes rows in ascending order of source. Throws Fault::limit past 2^32 - 1 pairs.
class PairTable::Builder {
 public:
  // With no budget the table is charged to nobody.
  explicit Builder(Charged<VertexId, false> allocator = {});

  void reserve(std::size_t rows, std::size_t pairs);
  // `targets` ascend. Giving the last source again extends its row; an empty row is skipped.
  void add_row(VertexId source, Vertices targets);
  // As add_row() for each source, whose row spans starts[i] to starts[i + 1] and is not empty.
  void add_rows(std::span<const std::uint32_t> sources, std::span<const std::uint16_t> starts,
                Vertices targets);
  // The same for all the rows of another.
  void add_rows(const Builder& later);
  PairTable finish() &&;

 private:
  template <class Source, class Start>
  void append(std::span<const Source> sources, std::span<const Start> starts, Vertices targets);

  PairTable table_;
};

}  // namespace waymark
