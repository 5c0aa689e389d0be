#include "query/operators/sets/layout.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "query/support/disjoint_sets.h"

namespace waymark::query {
namespace {

using Graph = Lists<std::uint32_t>;

// Its nodes are the unknowns and then the continuations. A call has its callee first.
Graph dependencies_of(const Equations& equations, Budget& budget) {
  Pacer pacer(budget);
  Graph graph(budget);
  graph.items.reserve(equations.includes.items.size() + 2 * equations.calls.size() +
                      equations.continuations.items.size());
  for (Unknown unknown = 0; unknown < equations.size(); ++unknown) {
    pacer.tick();
    if (const std::optional<std::uint32_t> call = equations.call_of(unknown)) {
      graph.items.push_back(equations.calls[*call].callee);
      graph.items.push_back(equations.size() + equations.calls[*call].continuation);
    }
    for (const Unknown other : equations.includes[unknown]) graph.items.push_back(other);
    graph.close();
  }
  for (std::uint32_t number = 0; number < equations.continuations.size(); ++number) {
    for (const Equations::Return& one : equations.continuations[number])
      graph.items.push_back(one.unknown);
    graph.close();
  }
  return graph;
}

bool is_call(std::uint32_t node, const Equations& equations) {
  return node < equations.size() && equations.call_of(node);
}

// By node.
Buffer<std::uint32_t> stratify(const Equations& equations, const Graph& graph,
                               const Graph& components, Budget& budget) {
  constexpr std::uint32_t kInside = ~std::uint32_t{0};
  Pacer pacer(budget);
  Buffer<std::uint32_t> strata(graph.size(), kInside, budget);
  Vector<bool> is_recursive(graph.size(), false, budget);
  for (std::uint32_t component = 0; component < components.size(); ++component) {
    std::uint32_t stratum = 0;
    bool recurses = false;
    for (const std::uint32_t node : components[component]) {
      pacer.tick(1 + graph[node].size());
      const bool calls = is_call(node, equations);
      for (const std::uint32_t other : graph[node]) {
        if (strata[other] == kInside) {
          recurses |= calls;
        } else {
          stratum = std::max(stratum, strata[other] + (calls || is_recursive[other] ? 1 : 0));
        }
      }
    }
    for (const std::uint32_t node : components[component]) {
      strata[node] = stratum;
      is_recursive[node] = recurses;
    }
  }
  return strata;
}

// Joins the nodes between which an exit can travel.
DisjointSets stretches_of(const Equations& equations, const Graph& graph, Budget& budget) {
  Pacer pacer(budget);
  DisjointSets stretches(graph.size(), budget);
  Buffer<Unknown> holders(equations.exits.size(), kNoUnknown, budget);
  for (std::uint32_t node = 0; node < graph.size(); ++node) {
    pacer.tick(1 + graph[node].size());
    for (const std::uint32_t other : graph[node].subspan(is_call(node, equations) ? 1 : 0))
      stretches.unite(node, other);
    if (node >= equations.size() || equations.member[node] == Equations::kNoExit) continue;
    const Unknown earlier = std::exchange(holders[equations.member[node]], node);
    if (earlier != kNoUnknown) stretches.unite(earlier, node);
  }
  return stretches;
}

void number_columns(const Equations& equations, const Graph& graph, Unknowns depth_first,
                    Layout& layout, Budget& budget) {
  DisjointSets stretches = stretches_of(equations, graph, budget);
  Buffer<std::pair<std::uint32_t, Equations::Exit>> in_order(budget);
  Vector<bool> is_listed(equations.exits.size(), false, budget);
  for (const std::uint32_t node : depth_first) {
    const auto exit = node < equations.size() ? equations.member[node] : Equations::kNoExit;
    if (exit == Equations::kNoExit || is_listed[exit]) continue;
    is_listed[exit] = true;
    in_order.emplace_back(stretches.find(node), exit);
  }
  Lists<Equations::Exit> exits(budget);
  exits.fill(graph.size(), [&](const auto& add) {
    for (const auto& [stretch, exit] : in_order) add(stretch, exit);
  });

  layout.columns.resize(equations.exits.size());
  for (const Equations::Exit exit : exits.items) {
    layout.columns[exit] = static_cast<std::uint32_t>(layout.vertices.size());
    layout.vertices.push_back(equations.exits[exit]);
  }
  layout.ranges.resize(equations.size());
  for (Unknown unknown = 0; unknown < equations.size(); ++unknown) {
    const std::span<const Equations::Exit> stretch = exits[stretches.find(unknown)];
    if (stretch.empty()) continue;
    const std::uint32_t first = layout.columns[stretch.front()] / 64;
    layout.ranges[unknown] = {first, layout.columns[stretch.back()] / 64 - first + 1};
  }
}

void pack_gates(const Equations& equations, Layout& layout, Budget& budget) {
  Pacer pacer(budget);
  Buffer<std::pair<std::uint32_t, Unknown>> by_column(budget);
  for (std::uint32_t number = 0; number < equations.continuations.size(); ++number) {
    by_column.clear();
    for (const auto& [exit, unknown] : equations.continuations[number])
      by_column.emplace_back(layout.columns[exit], unknown);
    pacer.tick(1 + 8 * by_column.size());
    std::ranges::sort(by_column);
    Buffer<Layout::GateWord>& words = layout.gates.items;
    const std::size_t first = words.size();
    for (const auto& [column, unknown] : by_column) {
      if (words.size() == first || words.back().index != column / 64)
        words.push_back({0, column / 64, static_cast<std::uint32_t>(layout.returns.size())});
      bits::set(&words.back().bits, column % 64);
      layout.returns.push_back(unknown);
    }
    layout.gates.close();
  }
}

}  // namespace

Layout::Layout(const Equations& equations, Budget& budget)
    : strata(budget),
      calls(budget),
      columns(budget),
      vertices(budget),
      ranges(budget),
      gates(budget),
      returns(budget) {
  const Graph graph = dependencies_of(equations, budget);
  const Graph components = strong_components(graph, budget);
  const Buffer<std::uint32_t> stratum_of = stratify(equations, graph, components, budget);
  const std::size_t count = stratum_of.empty() ? 0 : std::ranges::max(stratum_of) + 1;
  strata.fill(count, [&](const auto& add) {
    for (Unknown unknown = 0; unknown < equations.size(); ++unknown)
      add(stratum_of[unknown], unknown);
  });
  calls.fill(count, [&](const auto& add) {
    for (std::uint32_t call = 0; call < equations.calls.size(); ++call)
      add(stratum_of[equations.calls[call].unknown], call);
  });
  number_columns(equations, graph, components.items, *this, budget);
  pack_gates(equations, *this, budget);
}

Unknown Layout::return_of(std::uint32_t continuation, Equations::Exit exit) const {
  const std::uint32_t column = columns[exit];
  const std::span<const GateWord> gate = gates[continuation];
  const auto word = std::ranges::lower_bound(gate, column / 64, {}, &GateWord::index);
  if (word == gate.end() || word->index != column / 64 || !bits::test(&word->bits, column % 64))
    return kNoUnknown;
  return returns[word->position_of(column % 64)];
}

}  // namespace waymark::query
