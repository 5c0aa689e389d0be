// Whether a grammar leads from one given vertex to another, and a shortest way if so.
//
// It starts as any search for witnesses does (minimize_set_gg.h). Where that turns out dense, it
// derives the sets instead, and lets them guide a new search (sets/guided_search.h).
#pragma once

#include "query/operators/cursor.h"
#include "query/operators/searches/network.h"

namespace waymark::query {

// One row or none. The network is for witnesses, and runs forward.
std::unique_ptr<Cursor> derive_one_witness(NetworkPtr network, VertexId from, VertexId to,
                                           bool with_path);

}  // namespace waymark::query
