// The ways to read a relation for many sources. Each uses threads once that pays.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "query/logic/program.h"
#include "query/operators/cursor.h"
#include "query/operators/relation.h"

namespace waymark::query {

// A relation, or its inverse.
struct Oriented {
  RelationPtr relation;
  bool inverted;
};

// Opens the relation at the first row, and streams its pairs between the ends.
std::unique_ptr<Cursor> scan(Oriented plan, Ends ends, std::optional<std::uint64_t> limit);

// The same with one row for each source that has a target, among `sources` if they are given. Its
// `lengths` are the numbers of targets, which a closure knows without listing them.
std::unique_ptr<Cursor> count_targets(RelationPtr relation, std::optional<VertexSet> sources = {});

// These take an open relation. Those with `most_work` give up, with null or none, after so many
// ticks.
std::shared_ptr<const PairTable> collect(Relation& relation, Bounds bounds, double most_work,
                                         bool may_use_threads = true);
// The same for the rows of a cursor with two columns.
std::shared_ptr<const PairTable> collect(Cursor& cursor, Budget& budget, double most_work);
// The sources within the bounds that have a target within them.
std::optional<VertexSet> sources_with_rows(Relation& relation, Bounds bounds,
                                           double most_work = kInfinite);

}  // namespace waymark::query
