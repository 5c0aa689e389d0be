// The paths that searches find, with all that they share stored once.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "query/operators/cursor.h"
#include "storage/support/budget.h"

namespace waymark::query {

enum class Trail : std::uint32_t { empty };

// A path as a shorter one and what follows it: an edge, or another path. One of these stands for
// each item of a search, so a path can be exponentially longer than the memory that it takes.
class TrailPiece {
 public:
  TrailPiece() = default;
  static TrailPiece same(Trail trail) { return join(trail, Trail::empty); }
  static TrailPiece join(Trail first, Trail second) { return {first, raw(second), kNoVertex}; }
  static TrailPiece extend(Trail first, Arc arc, VertexId to) { return {first, arc.code(), to}; }

  Trail first() const { return first_; }
  bool ends_in_hop() const { return to_ != kNoVertex; }
  Hop hop() const { return {Arc::from_code(last_), to_}; }
  Trail second() const { return Trail{last_}; }

 private:
  static constexpr VertexId kNoVertex{~std::uint32_t{0}};
  TrailPiece(Trail first, std::uint32_t last, VertexId to) : first_(first), last_(last), to_(to) {}

  Trail first_;
  std::uint32_t last_;
  VertexId to_;
};

class Trails {
 public:
  explicit Trails(Budget& budget) : budget_(&budget) {}

  // Joining the empty path stores nothing, so that unrolling takes time in the edges alone.
  Trail add(TrailPiece piece) {
    if (!piece.ends_in_hop()) {
      if (piece.second() == Trail::empty) return piece.first();
      if (piece.first() == Trail::empty) return piece.second();
    }
    if (size_ % kPage == 0) [[unlikely]]
      add_page();
    pages_.back().push_back(piece);
    return static_cast<Trail>(++size_);
  }

  const TrailPiece& operator[](Trail trail) const {
    return pages_[(raw(trail) - 1) / kPage][(raw(trail) - 1) % kPage];
  }
  std::size_t size() const { return size_; }
  Budget& budget() const { return *budget_; }

 private:
  static constexpr std::uint32_t kPage = 1 << 19;  // pieces; large enough for huge pages

  void add_page();

  Budget* budget_;
  std::vector<Buffer<TrailPiece>> pages_;
  std::uint32_t size_ = 0;
};

// The path that a search from `origin` found, turned round if that search ran `backward`.
std::shared_ptr<const Witness> make_witness(std::shared_ptr<const Trails> trails, Trail trail,
                                            VertexId origin, bool backward);
// A path that is written out.
std::shared_ptr<const Witness> make_witness(std::span<const Hop> hops, Budget& budget);

}  // namespace waymark::query
