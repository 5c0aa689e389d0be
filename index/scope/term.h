// Conjunctive path queries as strings, which are quick to join, to intersect, to compare and to
// store, and the ways in which the index takes a query apart.
#pragma once

#include <boost/container/small_vector.hpp>
#include <optional>
#include <string>
#include <string_view>

#include "index/cores/cpq.h"

namespace waymark::index {

// A label sequence: the code of each arc.
using Sequence = std::u32string;
using SequenceView = std::u32string_view;

// A query in postfix order.
using Term = std::u32string;
using TermView = std::u32string_view;
inline constexpr char32_t kIdentityToken = 0;
inline constexpr char32_t kJoinToken = 1;
inline constexpr char32_t kMeetToken = 2;
inline constexpr char32_t kFirstArcToken = 3;  // plus the arc's code

Term to_term(const Cpq& query, Cpq::NodeId node);
Term sequence_term(SequenceView sequence);
Term combine(TermView left, TermView right, char32_t operation);
bool is_well_formed(TermView term);
Cpq to_cpq(TermView term);
Cpq sequence_cpq(SequenceView sequence);

using Nodes = boost::container::small_vector<Cpq::NodeId, 8>;

// What a chain of `kind` nodes from `node` down joins or intersects, left to right.
Nodes operands(const Cpq& query, Cpq::NodeId node, Cpq::Kind kind);

// The arcs below `node`, if it is nothing but a concatenation of them.
std::optional<Sequence> as_sequence(const Cpq& query, Cpq::NodeId node);

// A query as the intersection of arcs and of joins of two parts that each have an arc.
struct Conjuncts {
  Nodes parts;
  bool identity = false;  // whether `id` is among them too
};
Conjuncts conjuncts_of(const Cpq& query);

}  // namespace waymark::index
