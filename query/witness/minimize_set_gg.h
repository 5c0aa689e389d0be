// MINIMIZESETGG (Hellings, "Explaining Results of Path Queries on Graphs", section 3.3): a shortest
// path for each pair of a grammar. Unlike the paper's, it derives items only on demand
// (grammar/chart.h).
//
// Items are settled in order of length. A new call brings items shorter than the last one settled,
// but an item is still settled with its least length: a shorter derivation would have a part, or
// the item that calls for that part, in the queue, and that would have come first. Each pair of
// items is joined once, so the worst case is O(|grammar| n^3) for n vertices.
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
