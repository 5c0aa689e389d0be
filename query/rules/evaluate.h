// The rules of one head, as the answer to a query or as a label within one.
#pragma once

#include <cstdint>
#include <optional>

#include "query/definitions.h"
#include "query/path.h"
#include "query/prepare.h"
#include "query/resolver.h"

namespace waymark::query::rules {

// The rows of `head`. `ends` bind its two columns, and are none if they name no vertex of the
// graph.
Prepared open(const Definition& head, std::optional<Ends> ends, Resolver& resolver);

// The stack that a call into a derived relation takes, in levels of a path.
inline constexpr std::uint32_t kDepthOfCall = 8;

struct Defined {
  Path path;
  std::uint32_t depth;  // that evaluating it may recurse beyond path->depth, without what it uses
};

// The pairs of a binary head: a plain path expression where its rules contract to a small one, and
// otherwise a derived relation. The heads that it uses have been defined.
Defined define(const Definition& head, Resolver& resolver);

}  // namespace waymark::query::rules
