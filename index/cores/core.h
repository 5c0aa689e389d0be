// Cores of conjunctive path queries: Hofland, "Indexing Conjunctive Path Queries for Accelerated
// Query Evaluation", chapter 3. Every function here is thread-safe.
#pragma once

#include <cstddef>
#include <string>

#include "index/cores/cpq.h"
#include "storage/support/budget.h"

namespace waymark::index {

// The most nodes in a query that core_of and contained_in take; past it they throw Fault::limit.
// A plain sequence of labels is its own core, and core_of takes one of any length.
inline constexpr std::size_t kMaxCoreSize = 4096;

// An equivalent query with the fewest labels, whose query graph is the core. One that is a core
// already comes back as it was written; any other may come back with a larger diameter.
Cpq core_of(const Cpq& query, const Budget& budget);

// A result of core_of as a person would write it: a dangling branch is `id & a/b/^b/^a` rather
// than `id & a/(id & b/^b)/^a`. It is equivalent, but its query graph need not be a core.
Cpq shortest_form(const Cpq& core);

// Whether every answer of `inner` is an answer of `outer`, on every graph.
bool contained_in(const Cpq& inner, const Cpq& outer, const Budget& budget);

// Bytes that are equal exactly for equivalent queries. `core` must come from core_of.
std::string canonical_key(const Cpq& core);

// Changes whenever canonical_key might, as with another version of nauty.
const std::string& key_fingerprint();

// The most labels on a way through the query as it is written.
std::size_t diameter(const Cpq& query);

}  // namespace waymark::index
