#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "query/path.h"
#include "query/rules/pattern.h"
#include "query/vertex_set.h"

namespace waymark::query::rules {

// The vertices that a variable may still take; none stands for all of them.
using Domain = std::optional<VertexSet>;
// By variable.
using Candidates = std::vector<Domain>;

inline const VertexSet* set_of(const Domain& domain) { return domain ? &*domain : nullptr; }

// What the pin and the restriction of a node leave.
Domain initial_domain(const Node& node, Context& context);

// The empty path at each candidate of a variable, as they are when the path is evaluated. It
// carries a variable's filters into a concatenation.
Path candidate_test(std::shared_ptr<const Candidates> candidates, Variable variable,
                    const std::string& name);

}  // namespace waymark::query::rules
