#include "query/grammar/components.h"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>

namespace waymark::query::grammar {

Components::Components(const Uses& uses) : group_of(uses.size()) {
  boost::adjacency_list<> graph(uses.size());
  for (std::uint32_t user = 0; user < uses.size(); ++user) {
    for (const std::uint32_t used : uses[user]) boost::add_edge(user, used, graph);
  }
  // Tarjan's algorithm numbers a component when it leaves it, and Boost's does not recurse.
  members.resize(boost::strong_components(graph, group_of.data()));
  for (std::uint32_t symbol = 0; symbol < uses.size(); ++symbol)
    members[group_of[symbol]].push_back(symbol);
}

}  // namespace waymark::query::grammar
