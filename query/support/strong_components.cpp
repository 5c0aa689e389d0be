#include "query/support/strong_components.h"

#include "query/support/component_search.h"

namespace waymark::query {

Lists<std::uint32_t> strong_components(const Lists<std::uint32_t>& successors, Budget& budget) {
  struct Graph {
    ComponentSearch::Range enter(std::uint32_t node) {
      const std::span<const std::uint32_t> next = lists[node];
      pacer.tick(2);
      const auto begin = static_cast<std::uint32_t>(next.data() - successors());
      return {begin, begin + static_cast<std::uint32_t>(next.size())};
    }
    const std::uint32_t* successors() const { return lists.items.data(); }
    bool finish(std::span<const std::uint32_t> nodes) {
      for (std::size_t at = nodes.size(); at-- > 0;) components.items.push_back(nodes[at]);
      components.close();
      return true;
    }
    static bool is_full() { return false; }

    const Lists<std::uint32_t>& lists;
    Lists<std::uint32_t> components;
    Pacer pacer;
  } graph{successors, Lists<std::uint32_t>(budget), Pacer(budget)};

  graph.components.items.reserve(successors.size());
  NodeLabels labels(successors.size(), budget);
  ComponentSearch search(budget);
  // If nodes are numbered breadth first, then from the last most successors are done already.
  for (std::uint32_t root = successors.size(); root-- > 0;) search.run(root, labels, graph);
  return std::move(graph.components);
}

Buffer<std::uint32_t> component_of_each(const Lists<std::uint32_t>& components, Budget& budget) {
  Buffer<std::uint32_t> numbers(components.items.size(), budget);
  for (std::uint32_t component = 0; component < components.size(); ++component)
    for (const std::uint32_t node : components[component]) numbers[node] = component;
  return numbers;
}

}  // namespace waymark::query
