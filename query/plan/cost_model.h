// How large relations are likely to be, and what the operators take to compute them.
//
// Costs are nanoseconds, with warm pages. Only their ratios matter, and no answer depends on them.
#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <span>

#include "query/operators/relation.h"

namespace waymark::query {

inline constexpr double kOperatorCost = 400;  // to set one up
inline constexpr double kSourceCost = 8;      // to start on a row
inline constexpr double kRowCost = 5;         // to find the row of a vertex in a table
inline constexpr double kEdgeCost = 1.2;      // to add a target to a set
inline constexpr double kTableCost = 7;       // to put a pair in a table
inline constexpr double kBlockCost = 1.2;     // to find the pairs of a block
inline constexpr double kIndexPairCost = 0.3;
inline constexpr double kLabelSetCost = 100;  // to put an edge in a LabelSet
inline constexpr double kNameCost = 150;      // to read a name and test it
inline constexpr double kTickCost = 2;        // for the work that operators count

struct Figures {
  double pairs = 0;
  double sources = 0;
  double targets = 0;
  // The sums of the squared degrees at each end, which hubs dominate.
  double out_squares = 0;
  double in_squares = 0;

  // Listing all the pairs source by source, target by target, and from the index.
  double forward = 0;
  double backward = 0;
  double lookup = kInfinite;
  bool is_table = false;

  static Figures of_edges(const storage::ArcStats& out, const storage::ArcStats& in);
  // With degrees of ordinary skew.
  static Figures of_size(double pairs, double sources, double targets);

  Figures mirrored() const {
    return {pairs, targets, sources, in_squares, out_squares, backward, forward, lookup, is_table};
  }
  // The part of the relation that so many sources have.
  double share(double asked) const { return asked >= sources ? 1 : asked / sources; }

  // Computing the rows of so many sources: directly, by a lookup, and by the cheaper of the two.
  double direct_cost(double asked) const { return forward * share(asked); }
  double lookup_cost(double asked) const {
    return lookup + pairs * (0.7 + kTableCost * share(asked));
  }
  double rows_cost(double asked) const { return std::min(direct_cost(asked), lookup_cost(asked)); }
  // And having them at hand, to be read any number of times.
  double table_cost(double asked) const;
};

// How many distinct values come of `draws` out of `possible`.
inline double distinct(double draws, double possible) {
  return draws <= 0 ? 0 : draws * possible / (draws + possible);
}

// How many paths go through `left` and then `right`.
double joining_paths(const Figures& left, const Figures& right);

// The pieces of a concatenation.
struct Sequence {
  struct Piece {
    Figures figures;
    double paths;  // through the piece before and this one
  };
  boost::container::small_vector<Piece, 4> pieces;

  Sequence reversed() const;
};
using Pieces = std::span<const Sequence::Piece>;
inline Pieces all_of(const Sequence& sequence) {
  return {sequence.pieces.data(), sequence.pieces.size()};
}

// Following pieces from left to right, for all sources.
struct Walk {
  double cost;
  double pairs;
  double targets;
};
Walk walk(Pieces pieces);

// The piece to start from, so that those before it are cut down first; 0 if that does not pay.
std::size_t choose_pivot(Pieces pieces, double asked);

// Of all the pairs, from the better end and with a pivot if that is cheaper.
double least_cost(const Sequence& sequence);

// A conjunct, with its pieces if it is a concatenation.
struct Conjunct {
  Figures figures;
  Sequence sequence;
};

struct IntersectionPlan {
  struct Test {
    std::size_t conjunct;
    std::size_t split;  // how many pieces are followed from the source; 0 if the conjunct is whole
    double cost;
  };
  std::size_t driver = 0;
  boost::container::small_vector<Test, 4> tests;  // the cheapest first
  double candidates = 0;
  double cost = kInfinite;
};
IntersectionPlan plan_intersection(std::span<const Conjunct> conjuncts, double asked);

}  // namespace waymark::query
