// MINIMIZESETGG (Hellings, "Explaining Results of Path Queries on Graphs", section 3.3): a shortest
// path for each pair of a grammar. Unlike the paper's, it derives items only on demand
// (grammar/chart.h).
//
// Items are settled in order of their length plus the head start of their call: the length that
// first led from the origin to it. So a search stays near its origin, as Dijkstra's does. An item
// is settled with its least length, since a shorter derivation would have a part, or the item that
// calls for that part, in the queue, and that would have come first. Each two items are joined
// once, so the worst case is O(|grammar| n^3) for n vertices.
#pragma once

#include <memory>

#include "query/grammar/normal_form.h"
#include "query/witness/search.h"

namespace waymark::query::witness {

// For any form, which must outlive it. It reads the graph through the context, and so belongs to
// that thread.
std::unique_ptr<Search> minimize_set_gg(const grammar::NormalForm& form, bool with_paths,
                                        Context& context);

}  // namespace waymark::query::witness
