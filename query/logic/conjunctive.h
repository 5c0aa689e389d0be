// Between paths and the index's conjunctive path queries.
#pragma once

#include "index/cores/cpq.h"
#include "query/logic/path.h"

namespace waymark::query {

// Past this many nodes, finding a path's core would take longer than most queries do.
inline constexpr std::uint32_t kLargestForCores = 1024;

// Whether the path has only arcs, `id`, concatenation and intersection.
inline bool is_conjunctive(const Path& path) {
  return !contains<Nothing, Labels, Constant, Condition, Difference, Test, Choice, Repeat, Call,
                   FamilyLabel>(path);
}

// The path is conjunctive, but for repetitions `p{n}`, which are written out.
index::Cpq to_cpq(const Path& path);
Path to_path(const index::Cpq& query, Budget& budget);

}  // namespace waymark::query
