#include "query/support/strong_components.h"

#include <algorithm>

namespace waymark::query {

Lists<std::uint32_t> strong_components(const Lists<std::uint32_t>& successors, Budget& budget) {
  constexpr std::uint32_t kUnseen = 0;
  constexpr std::uint32_t kDone = ~std::uint32_t{0};
  struct Frame {
    std::uint32_t node;
    std::uint32_t next;   // successor
    std::uint32_t place;  // in `open`, from 1
  };

  Lists<std::uint32_t> components(budget);
  components.items.reserve(successors.size());
  // The lowest place in `open` that a node is known to reach.
  Buffer<std::uint32_t> low(successors.size(), kUnseen, budget);
  Buffer<std::uint32_t> open(budget);
  Buffer<Frame> frames(budget);
  Pacer pacer(budget);
  const auto enter = [&](std::uint32_t node) {
    open.push_back(node);
    low[node] = static_cast<std::uint32_t>(open.size());
    frames.push_back({node, 0, low[node]});
  };

  // If nodes are numbered breadth first, then from the last most successors are done already.
  for (std::uint32_t root = successors.size(); root-- > 0;) {
    if (low[root] == kUnseen) enter(root);
    while (!frames.empty()) {
      Frame& frame = frames.back();
      const std::span<const std::uint32_t> next = successors[frame.node];
      pacer.tick();
      for (; frame.next < next.size() && low[next[frame.next]] != kUnseen; ++frame.next) {
        low[frame.node] = std::min(low[frame.node], low[next[frame.next]]);
      }
      if (frame.next < next.size()) {
        enter(next[frame.next]);
        continue;
      }
      if (low[frame.node] == frame.place) {
        for (; open.size() >= frame.place; open.pop_back()) {
          components.items.push_back(open.back());
          low[open.back()] = kDone;
        }
        components.close();
      }
      frames.pop_back();
    }
  }
  return components;
}

Buffer<std::uint32_t> component_of_each(const Lists<std::uint32_t>& components, Budget& budget) {
  Buffer<std::uint32_t> numbers(components.items.size(), budget);
  for (std::uint32_t component = 0; component < components.size(); ++component)
    for (const std::uint32_t node : components[component]) numbers[node] = component;
  return numbers;
}

}  // namespace waymark::query
