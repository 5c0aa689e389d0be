#include "query/grammar/components.h"

#include <algorithm>

#include "query/strong_components.h"

namespace waymark::query::grammar {

Components::Components(const Uses& uses) : group_of(uses.size()) {
  Budget budget;  // the limits on a query's size keep this small
  Lists<std::uint32_t> successors(budget);
  for (const std::vector<std::uint32_t>& used : uses) {
    successors.items.insert(successors.items.end(), used.begin(), used.end());
    successors.close();
  }
  const Lists<std::uint32_t> groups = strong_components(successors, budget);
  for (std::uint32_t group = 0; group < groups.size(); ++group) {
    std::ranges::sort(members.emplace_back(groups[group].begin(), groups[group].end()));
    for (const std::uint32_t symbol : groups[group]) group_of[symbol] = group;
  }
}

}  // namespace waymark::query::grammar
