// The pairs of a path with non-terminals in it, by context-free reachability (reachability.h).
#pragma once

#include "query/operators/cursor.h"
#include "query/operators/searches/network.h"

namespace waymark::query {

// Derives a row when it is asked for, and keeps what that derived for all later rows. It may have
// several users, whose threads take turns.
RelationPtr make_derivation(Spec spec, NetworkPtr network);

// Streams the pairs between the ends, each as soon as it is derived.
std::unique_ptr<Cursor> derive(NetworkPtr network, Ends ends);

}  // namespace waymark::query
