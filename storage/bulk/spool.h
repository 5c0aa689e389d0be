// Keys and values that wait for their turn. A family is written in the order of its keys, but its
// parts are made side by side, and a relation's directory sorts before the pages that it lists.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "storage/bulk/spill_space.h"
#include "storage/graph/layout.h"
#include "storage/graph/pages.h"
#include "storage/store/transaction.h"

namespace waymark::storage {

// A list of keys with values. One thread writes it, and after finish() any may read it.
class Spool final : public FamilyWriter {
 public:
  Spool(SpillSpace& space, Budget& budget);

  void put(std::string_view key, std::string_view value) override;
  void finish();

  class Reader {
   public:
    explicit Reader(const Spool& spool) : spool_(spool), bytes_(*spool.budget_) {}

    // Moves to the next key, or returns false at the end.
    bool next();

    std::string_view key;
    std::string_view value;

   private:
    const Spool& spool_;
    std::size_t next_extent_ = 0;
    Buffer<char> bytes_;
    std::string_view rest_;
  };
  void copy_to(FamilyWriter& out) const;

 private:
  SpillSpace* space_;
  Budget* budget_;
  std::size_t extent_bytes_;
  std::string pending_;
  std::vector<Extent> extents_;
};

// Cuts the pairs of relations into pages. Relations and their pairs must come in order.
class RelationSpool {
 public:
  RelationSpool(SpillSpace& space, Budget& budget)
      : directories(space, budget), pages(space, budget) {}

  void put(RelationId relation, Pairs pairs);
  void finish();

  Spool directories;
  Spool pages;

 private:
  void write_page(Pairs pairs);
  void end_relation();

  RelationId relation_{};
  std::vector<Pair> pending_;
  Directory directory_;  // its last fence is that of the pending pairs
};

}  // namespace waymark::storage
