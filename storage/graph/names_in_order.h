// Reading the names of many vertices at once. As all of them are known beforehand, each run of
// pages is read in the way that costs least, and what the cache lacks is read on several threads.
#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "storage/graph/graph.h"

namespace waymark::storage {

// Each name is followed by NamePage::kSlack bytes that may be read. They last during the call.
using NamesVisitor = std::function<bool(std::span<const std::string_view> names)>;

// Visits the names of ascending vertices, a few at a time, for as long as `visit` returns true.
// Throws Fault::damaged if an ID is not in use.
void visit_names(const Graph& graph, Vertices ascending, unsigned threads,
                 const NamesVisitor& visit);

}  // namespace waymark::storage
