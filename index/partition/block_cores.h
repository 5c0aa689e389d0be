// The cores that the pairs of a class match (Hofland, "Indexing Conjunctive Path Queries for
// Accelerated Query Evaluation", §4.2 and §4.5).
//
// A class's generators are its arcs, or the joins of the own cores of each of its combinations. Its
// own cores are the intersections of up to `intersections` generators, one of which may give way to
// an inherited core, and for loops each of those with `id`. The generators are stored, or all own
// cores if the index is full, beside what the ancestor stores. This follows from the signature
// alone, by the same rule for every class, which is what index/scope/coverage.h relies on.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>

#include "index/partition/classes.h"
#include "index/partition/core_table.h"
#include "index/partition/limits.h"
#include "index/scope/coverage.h"

namespace waymark::index {

class BlockCores {
 public:
  // All arguments must outlive this. Its members throw Overflow past the limits.
  BlockCores(const Scope& scope, const Limits& limits, Classes& classes, CoreTable& table,
             Budget& budget);

  // The cores whose postings hold the class's block, in no set order. They last as long as this.
  std::span<const CoreId> stored(ClassId id);

  // Works out all that later layers may ask of a class, so that what cannot fit fails now.
  void prepare(ClassId id) { closure(id); }

 private:
  // A core with the longest label sequences of the term that gave it, which decide what it joins.
  struct Piece {
    CoreId core;
    SetId longest;
    friend auto operator<=>(const Piece&, const Piece&) = default;
  };
  using Pieces = Vector<Piece>;
  struct Closure {
    std::span<const Piece> own;
    std::span<const CoreId> all;  // with the inherited ones
  };

  Closure closure(ClassId id);
  void find_generators(Signature signature, Pieces& found);
  std::span<const Piece> joins(ClassId left, ClassId right, unsigned layer);
  [[gnu::noinline]] std::span<const Piece> find_joins(ClassId left, ClassId right, unsigned layer);
  Pieces own_pieces(Signature signature, std::span<const CoreId> inherited);
  void intersect(Piece base, std::span<const Piece> others, std::uint64_t room, unsigned layer,
                 Pieces& out);
  void refuse_explosion(std::span<const Piece> generators, unsigned layer);

  // Gathers a list of distinct cores.
  void start_list(std::span<const CoreId> cores);
  void add_to_list(std::span<const Piece> pieces);
  std::span<const CoreId> finish_list(unsigned layer);

  bool is_stored(CoreId core) const;
  bool is_operand(CoreId core) const;
  void check_limits(unsigned layer, std::size_t pending = 0);

  const Scope* scope_;
  const Limits* limits_;
  Classes* classes_;
  CoreTable* table_;
  Budget* budget_;
  Pacer pacer_;
  JoinTest join_test_;

  Arena<CoreId> lists_;
  Arena<Piece> pieces_;
  Vector<std::span<const CoreId>> stored_;  // by class; null until known
  FlatMap<ClassId, Closure> closures_;
  Arena<Piece> joined_;
  FlatMap<std::uint64_t, std::span<const Piece>> joins_;

  Pieces found_;  // scratch of stored()
  Buffer<CoreId> list_;
  Vector<std::uint64_t> listed_in_;  // by core, the last list that it was put in
  std::uint64_t list_number_ = 0;
};

}  // namespace waymark::index
