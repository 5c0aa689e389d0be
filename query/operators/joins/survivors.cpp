#include "query/operators/joins/survivors.h"

#include <algorithm>

#include "storage/support/failure.h"

namespace waymark::query {
namespace {

ProductGraph explore(Machine& machine, const VertexSet& sources, const VertexSet& targets) {
  machine.open({});
  if (auto product = explore_product(machine, sources.members(), &targets, ~std::uint64_t{0}))
    return std::move(*product);
  throw Failure(Fault::limit,
                "an atom of this simulation takes more than 2^31 steps in the graph; write a "
                "shorter path");
}

}  // namespace

Survivors::Survivors(Machine& machine, const VertexSet& sources, const VertexSet& targets)
    : sources_(sources.size()),
      product_(explore(machine, sources, targets)),
      components_(strong_components(product_.successors, machine.context().budget)),
      component_of_(component_of_each(components_, machine.context().budget)),
      exits_(components_.size(), machine.context().budget),
      entries_(machine.context().budget),
      accepters_(machine.context().budget),
      own_targets_(targets.words().size(), machine.context().budget),
      dead_(machine.context().budget),
      lost_(machine.context().budget),
      pacer_(machine.context().budget) {
  entries_.fill(components_.size(), [&](const auto& add) {
    for (std::uint32_t node = 0; node < component_of_.size(); ++node)
      for (const std::uint32_t next : product_.successors[node])
        if (component_of_[node] != component_of_[next])
          add(component_of_[next], component_of_[node]);
  });
  accepters_.fill(machine.context().graph.vertex_bound(), [&](const auto& add) {
    for (std::uint32_t node = 0; node < component_of_.size(); ++node)
      for (const VertexId target : product_.accepted[node]) add(raw(target), component_of_[node]);
  });
  for (const std::uint32_t component : entries_.items) ++exits_[component];
  for (const std::uint32_t component : accepters_.items) ++exits_[component];
  for (std::uint32_t component = 0; component < components_.size(); ++component)
    if (exits_[component] == 0) dead_.push_back(component);
  if (machine.automaton().nullable) std::ranges::copy(targets.words(), own_targets_.begin());
}

void Survivors::close_exits(std::span<const std::uint32_t> components) {
  pacer_.tick(components.size() + 1);
  for (const std::uint32_t component : components)
    if (--exits_[component] == 0) dead_.push_back(component);
}

void Survivors::remove_target(VertexId target) {
  close_exits(accepters_[raw(target)]);
  bits::reset(own_targets_.data(), raw(target));
  const std::uint32_t node = product_.numbers.at(0, target);
  if (node < sources_ && exits_[component_of_[node]] == 0) lost_.push_back(target);
}

std::optional<VertexId> Survivors::next_lost() {
  while (lost_.empty() && !dead_.empty()) {
    const std::uint32_t component = dead_.back();
    dead_.pop_back();
    close_exits(entries_[component]);
    for (const std::uint32_t node : components_[component]) {
      const VertexId vertex = product_.nodes[node].vertex;
      if (node < sources_ && !bits::test(own_targets_.data(), raw(vertex))) lost_.push_back(vertex);
    }
  }
  if (lost_.empty()) return std::nullopt;
  const VertexId source = lost_.back();
  lost_.pop_back();
  return source;
}

}  // namespace waymark::query
