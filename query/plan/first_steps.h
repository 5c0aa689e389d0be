#pragma once

#include "query/logic/program.h"

namespace waymark::query {

// The FIRST set, as parsers know it: the arcs that a word of the path can begin with, or `id` if a
// match can start without an edge. So it has a row wherever the path has one.
Path first_steps(const Path& path);

}  // namespace waymark::query
