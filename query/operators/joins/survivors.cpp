#include "query/operators/joins/survivors.h"

#include <algorithm>

#include "storage/support/failure.h"

namespace waymark::query {

Survivors::Survivors(Machine& machine, const VertexSet& sources, const VertexSet& targets)
    : sources_(sources),
      members_(machine.context().budget),
      exits_(machine.context().budget),
      entries_(machine.context().budget),
      accepters_(machine.context().budget),
      own_targets_(targets.words().size(), machine.context().budget),
      dead_(machine.context().budget),
      lost_(machine.context().budget),
      pacer_(machine.context().budget) {
  Budget& budget = machine.context().budget;
  Lists<std::uint32_t> successors(budget);
  Lists<VertexId> accepted(budget);
  const auto too_large = [] {
    return Failure(Fault::limit,
                   "an atom of this simulation takes more than 2^31 steps in the graph; write a "
                   "shorter path");
  };
  machine.open({});
  if (!ProductGraph::fits(machine, ~std::uint64_t{0})) throw too_large();
  ProductLabels& labels = component_of_.emplace(machine);
  ProductGraph product(machine, machine.automaton(), labels, &targets, ~std::uint64_t{0});
  const auto add = [&](const ProductGraph::Component& found) {
    const std::uint32_t component = members_.size();
    for (const ProductNode node : found.nodes) {
      labels.set(node, component);
      if (labels.state_of(node) == 0 && sources.contains(labels.vertex_of(node)))
        members_.items.push_back(labels.vertex_of(node));
    }
    for (const ProductNode next : found.successors)
      if (labels[next] != component) successors.items.push_back(labels[next]);
    accepted.items.insert(accepted.items.end(), found.accepted.begin(), found.accepted.end());
    members_.close();
    successors.close();
    accepted.close();
    return members_.size() + successors.items.size() + accepted.items.size() < NodeLabels::kLimit;
  };
  if (!product.condense(product.starts(sources.members()), add)) throw too_large();

  entries_.fill(members_.size(), [&](const auto& put) {
    for (std::uint32_t component = 0; component < members_.size(); ++component)
      for (const std::uint32_t next : successors[component]) put(next, component);
  });
  accepters_.fill(machine.context().graph.vertex_bound(), [&](const auto& put) {
    for (std::uint32_t component = 0; component < members_.size(); ++component)
      for (const VertexId target : accepted[component]) put(raw(target), component);
  });
  exits_.resize(members_.size());
  for (const std::uint32_t component : entries_.items) ++exits_[component];
  for (const std::uint32_t component : accepters_.items) ++exits_[component];
  for (std::uint32_t component = 0; component < members_.size(); ++component)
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
  if (sources_.contains(target) && exits_[component_of_->at(0, target)] == 0)
    lost_.push_back(target);
}

std::optional<VertexId> Survivors::next_lost() {
  while (lost_.empty() && !dead_.empty()) {
    const std::uint32_t component = dead_.back();
    dead_.pop_back();
    close_exits(entries_[component]);
    for (const VertexId source : members_[component])
      if (!bits::test(own_targets_.data(), raw(source))) lost_.push_back(source);
  }
  if (lost_.empty()) return std::nullopt;
  const VertexId source = lost_.back();
  lost_.pop_back();
  return source;
}

}  // namespace waymark::query
