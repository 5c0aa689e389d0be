// Brings the spellings of a path to one form, so that they get one plan:
//
//   a/a*, a*/a, a{1,}   a+            (a*/b*)*, (a+ | b)*   (a | b)*
//   a+/a+, a{2,}        a/a+          a/(b/a)*/b            (a/b)+
//   a | id              a?            a/b & c & a/b/^b/b    c & a/b, which is its core
#pragma once

#include "query/logic/program.h"

namespace waymark::query {

// The same pairs; and unless `evidence` is none, the same shortest paths.
Path normalise(const Path& path, Evidence evidence);

}  // namespace waymark::query
