// Cores of conjunctive path queries: Hofland, "Indexing Conjunctive Path Queries for Accelerated
// Query Evaluation", chapter 3.
#pragma once

#include <cstddef>
#include <string>

#include "index/cores/cpq.h"
#include "storage/support/budget.h"

namespace waymark::index {

// The smallest equivalent query. One that is a core already comes back as it was written.
Cpq core_of(const Cpq& query, const Budget& budget);

// Whether every answer of `inner` is an answer of `outer`, on every graph.
bool contained_in(const Cpq& inner, const Cpq& outer, const Budget& budget);

// Bytes that are equal exactly for equivalent queries. `core` must come from core_of.
std::string canonical_key(const Cpq& core);

// Changes whenever canonical_key might, as with another version of nauty.
const std::string& key_fingerprint();

// The most labels on a way through the query as it is written.
std::size_t diameter(const Cpq& query);

}  // namespace waymark::index
