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
#include <deque>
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
  std::span<const CoreId> stored(ClassId id) {
    const bool is_known = raw(id) < stored_.size() && stored_[raw(id)].data() != nullptr;
    return is_known ? stored_[raw(id)] : find_stored(id);
  }
  // Works that out on several threads for those of the classes that need no new core, which are
  // most. The others are left to stored().
  void try_to_store(std::span<const ClassId> ids, unsigned threads);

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

  // Gathers a list of distinct cores.
  class List {
   public:
    explicit List(Budget& budget) : cores_(budget), listed_in_(budget) {}
    void start(std::span<const CoreId> cores, std::size_t core_count);
    void add(std::span<const Piece> pieces);
    std::span<const CoreId> cores() const { return cores_; }

   private:
    Buffer<CoreId> cores_;
    Vector<std::uint64_t> listed_in_;  // by core, the last list that it was put in
    std::uint64_t number_ = 0;
  };

  std::span<const CoreId> find_stored(ClassId id);
  bool list_from_known(ClassId id, List& list) const;
  Closure closure(ClassId id);
  void find_generators(Signature signature, Pieces& found);
  std::span<const Piece> joins(ClassId left, ClassId right, unsigned layer);
  [[gnu::noinline]] std::span<const Piece> find_joins(ClassId left, ClassId right, unsigned layer);
  Pieces own_pieces(Signature signature, std::span<const CoreId> inherited);
  void intersect(Piece base, std::span<const Piece> others, std::uint64_t room, unsigned layer,
                 Pieces& out);
  void refuse_explosion(std::span<const Piece> generators, unsigned layer);

  std::span<const CoreId> finish_list(unsigned layer);

  bool is_stored(CoreId core) const;
  bool is_operand(CoreId core) const;
  std::size_t listed() const { return lists_.size() + listed_by_threads_ + pieces_.size(); }
  void check_limits(unsigned layer, std::size_t pending = 0);

  const Scope* scope_;
  const Limits* limits_;
  Classes* classes_;
  CoreTable* table_;
  Budget* budget_;
  Pacer pacer_;
  JoinTest join_test_;

  Arena<CoreId> lists_;
  std::deque<Arena<CoreId>> threads_lists_;
  std::size_t listed_by_threads_ = 0;
  Arena<Piece> pieces_;
  Vector<std::span<const CoreId>> stored_;  // by class; null until known
  FlatMap<ClassId, Closure> closures_;
  Arena<Piece> joined_;
  FlatMap<std::uint64_t, std::span<const Piece>> joins_;

  Pieces found_;  // scratch of stored()
  List list_;
};

}  // namespace waymark::index
