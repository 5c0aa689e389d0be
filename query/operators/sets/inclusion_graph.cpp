#include "query/operators/sets/inclusion_graph.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

namespace waymark::query {

InclusionGraph::Cover::Cover(const InclusionGraph& graph)
    : graph_(graph), marks_(graph.nodes_.size(), graph.budget_), queue_(graph.budget_) {}

void InclusionGraph::Cover::clear() {
  queue_.clear();
  if (candidate_ >= std::numeric_limits<std::uint32_t>::max() - 3) [[unlikely]]
    std::ranges::fill(marks_, candidate_ = 0);
  candidate_ += 2;
}

std::size_t InclusionGraph::Cover::search(std::size_t most) {
  std::size_t followed = 0;
  for (std::size_t next = 0; next < queue_.size() && followed < most; ++next) {
    const Unknowns others = graph_.included(queue_[next]);
    followed += 1 + others.size();
    for (const Unknown other : others)
      if (std::exchange(marks_[other], candidate_ + 1) < candidate_) queue_.push_back(other);
  }
  return followed;
}

InclusionGraph::InclusionGraph(const Equations& equations, std::size_t size, Sets sets,
                               Budget& budget)
    : equations_(equations),
      sets_(std::move(sets)),
      budget_(budget),
      pacer_(budget),
      leaders_(size, budget),
      nodes_(size, budget),
      details_(size, budget),
      order_(budget),
      arena_(budget),
      affected_(budget),
      places_(size, kUnaffected, budget),
      gathered_(*this),
      by_edges_(budget),
      levels_(budget) {
  for (const Equations::Call& call : equations.calls) details_[call.unknown].is_open = true;
}

void InclusionGraph::begin(Unknowns stratum) {
  order_.assign(stratum.begin(), stratum.end());
  is_first_wave_ = true;
  for (const Unknown unknown : stratum) {
    details_[unknown].is_touched = true;
    details_[unknown].is_open |= equations_.member[unknown] != Equations::kNoExit;
  }
}

void InclusionGraph::add_spare(Unknown unknown) {
  order_.push_back(unknown);
  details_[unknown].is_open = details_[unknown].is_touched = true;
}

void InclusionGraph::add(Unknown leader, Unknowns others) {
  details_[leader].is_touched = has_additions_ = true;
  if (!others.empty()) details_[leader].added.push(others, arena_);
}

template <class Visit>
void InclusionGraph::for_each_edge(Unknown unknown, const Visit& visit) const {
  std::ranges::for_each(is_first_wave_ && unknown < equations_.size() ? equations_.includes[unknown]
                                                                      : included(unknown),
                        visit);
  details_[unknown].added.for_each_chunk([&](std::span<const Unknowns> lists) {
    for (const Unknowns others : lists) std::ranges::for_each(others, visit);
  });
}

// A new cycle runs through a new inclusion, so all its members are affected.
void InclusionGraph::find_affected() {
  affected_.clear();
  pacer_.tick(2 * order_.size());
  std::erase_if(order_, [&](Unknown unknown) {
    if (!std::exchange(details_[unknown].is_touched, false) &&
        std::ranges::all_of(included(unknown),
                            [&](Unknown other) { return places_[other] == kUnaffected; }))
      return false;
    places_[unknown] = static_cast<std::uint32_t>(affected_.size());
    affected_.push_back(unknown);
    return true;
  });
}

Lists<std::uint32_t> InclusionGraph::cycles_of_affected() {
  Lists<std::uint32_t> edges(budget_);
  for (const Unknown unknown : affected_) {
    const std::size_t before = edges.items.size();
    for_each_edge(unknown, [&](Unknown other) {
      if (places_[other] != kUnaffected) edges.items.push_back(places_[other]);
    });
    edges.close();
    pacer_.tick(2 + edges.items.size() - before);
  }
  return strong_components(edges, budget_);
}

// The largest set leads, since all that include another member must read the leader's set anew.
Unknown InclusionGraph::merge_cycle(std::span<const std::uint32_t> places) {
  if (places.size() == 1) return affected_[places[0]];
  const Unknown leader = affected_[std::ranges::max(
      places, {}, [&](std::uint32_t place) { return sets_.size(affected_[place]); })];
  for (const std::uint32_t place : places) {
    const Unknown member = affected_[place];
    if (member == leader) continue;
    leaders_.unite(leader, member);
    details_[leader].is_open |= details_[member].is_open;
    sets_.merge(leader, member, true);
  }
  return leader;
}

void InclusionGraph::gather_edges(Unknown leader, std::span<const std::uint32_t> places) {
  gathered_.clear();
  for (const Unknown other : included(leader))
    if (leaders_.find(other) == other) gathered_.add(other);
  const auto settled = static_cast<std::uint32_t>(gathered_.candidates().size());
  for (const std::uint32_t place : places) {
    for_each_edge(affected_[place], [&](Unknown other) {
      other = leaders_.find(other);
      const bool stays_empty = nodes_[other].size == 0 && !details_[other].is_open;
      if (other != leader && !stays_empty) gathered_.add(other);
    });
    details_[affected_[place]].added = {};
  }

  const Unknowns edges = gathered_.candidates();
  pacer_.tick(4 + 2 * edges.size());
  auto* const copy = static_cast<Unknown*>(arena_.allocate(edges.size_bytes()));
  std::ranges::copy(edges, copy);
  nodes_[leader] = {copy, static_cast<std::uint32_t>(edges.size()), settled};
}

// Another leader that must have the same set as the one whose edges were just gathered, or none.
Unknown InclusionGraph::find_equal(Unknown leader) {
  const Unknowns edges = included(leader);
  if (details_[leader].is_open) return kNoUnknown;
  if (edges.size() == 1) return edges[0];
  if (!is_first_wave_) return kNoUnknown;
  std::uint64_t hash = 0;
  for (const Unknown other : edges) hash += boost::hash_value(std::pair(other, other));
  const auto [entry, is_new] = by_edges_.try_emplace(hash, leader);
  const Unknowns theirs = included(entry->second);
  const bool is_same = !is_new && theirs.size() == edges.size() &&
                       std::ranges::all_of(theirs, [&](Unknown one) { return gathered_.has(one); });
  return is_same ? entry->second : kNoUnknown;
}

const Lists<Unknown>& InclusionGraph::condense() {
  find_affected();
  has_additions_ = false;
  const Lists<std::uint32_t> cycles = cycles_of_affected();
  const std::size_t unaffected = order_.size();
  std::uint32_t levels = 0;
  for (std::uint32_t cycle = 0; cycle < cycles.size(); ++cycle) {
    const Unknown leader = merge_cycle(cycles[cycle]);
    gather_edges(leader, cycles[cycle]);
    if (const Unknown equal = find_equal(leader); equal != kNoUnknown) {
      leaders_.unite(equal, leader);
      sets_.merge(equal, leader, false);
      continue;
    }
    std::uint32_t level = 0;
    for (const Unknown other : included(leader))
      if (places_[other] != kUnaffected) level = std::max(level, details_[other].level + 1);
    details_[leader].level = level;
    levels = std::max(levels, level + 1);
    order_.push_back(leader);
  }
  for (const Unknown unknown : affected_) places_[unknown] = kUnaffected;
  if (std::exchange(is_first_wave_, false)) by_edges_ = decltype(by_edges_)(budget_);
  levels_.fill(levels, [&](const auto& add) {
    for (const Unknown leader : std::span(order_).subspan(unaffected))
      add(details_[leader].level, leader);
  });
  return levels_;
}

std::size_t InclusionGraph::settle(Unknown leader, const Cover* cover, Arena& arena) {
  const Unknowns edges = included(leader);
  const auto is_kept = [&](Unknown other) { return cover == nullptr || !cover->covers(other); };
  const auto kept = static_cast<std::uint32_t>(std::ranges::count_if(edges, is_kept));
  Details& details = details_[leader];
  if (const std::size_t bytes = kept * sizeof(Unknown); bytes > std::size_t{1} << details.order) {
    if (details.memory != nullptr) arena.give_back(details.memory, details.order);
    details.order = static_cast<std::uint8_t>(std::bit_width(std::max(bytes, sizeof(void*)) - 1));
    details.memory = static_cast<Unknown*>(arena.take(details.order));
  }
  std::ranges::copy_if(edges, details.memory, is_kept);
  nodes_[leader] = {details.memory, kept, kept};
  return edges.size() - kept;
}

}  // namespace waymark::query
