// The operations on whole relations that the naive evaluator is made of.
#pragma once

#include "tests/support/naive.h"

namespace waymark::test {

using Tuples = std::set<std::vector<std::string>>;
// Of each pair, its shortest paths, as a label and a vertex for each step.
using Paths = std::map<Lengths::key_type, Tuples>;

// Each of these keeps only what is shortest for a pair.
void offer(Lengths& into, const Lengths::key_type& pair, std::uint64_t length);
void offer(Paths& into, const Lengths::key_type& pair, const std::vector<std::string>& path);
Lengths unite(Lengths first, const Lengths& second);
Paths unite(Paths first, const Paths& second);
Lengths compose(const Lengths& first, const Lengths& second);
Paths compose(const Paths& first, const Paths& second);

template <class Relation>
Relation repetitions(Relation identity, const Relation& body, unsigned min,
                     std::optional<unsigned> max) {
  Relation result = std::move(identity);
  for (unsigned round = 0; round < min; ++round) result = compose(result, body);
  for (unsigned round = min; !max || round < *max; ++round) {
    Relation longer = unite(compose(result, body), result);
    if (longer == result) break;
    result = std::move(longer);
  }
  return result;
}

bool has_wanted_ends(const std::vector<std::string>& row, const QueryOptions& options);

}  // namespace waymark::test
