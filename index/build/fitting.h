// Finds the largest index that the settings ask for and that fits: within the budget of pairs, and
// with its signatures and cores within the memory limit.
#pragma once

#include <memory>

#include "index/build/draft.h"
#include "index/scope/settings.h"
#include "storage/graph/graph.h"

namespace waymark::index {

// Why the index is built, which decides what gives way when it does not fit.
enum class Occasion {
  requested,  // only what the user left unset
  write,      // anything: a write does not fail for the sake of the index
  outgrown,   // the same, and a part of the budget stays free for the writes to come
};

// Throws Fault::limit, naming the flags to change, if nothing that may give way is left.
std::unique_ptr<Draft> fit_index(const storage::Graph& graph, const Settings& settings,
                                 Occasion occasion, const Workplace& workplace);

// The most cores and postings that an index of so many intersections gets.
Limits core_limits(const Settings& settings, std::uint64_t intersections, const Budget& budget);

}  // namespace waymark::index
