#include "index/partition/refiner.h"

#include <algorithm>
#include <utility>

namespace waymark::index {

Refiner::Refiner(std::uint32_t vertices, Budget& budget)
    : node_of_(vertices, budget),
      touched_(bits::kExpandSlack, budget),
      marks_(bits::words_for(vertices), budget),
      nodes_(budget),
      cells_(budget),
      grouped_(budget) {
  clear();
}

void Refiner::start(Token token) {
  token_ = token;
  first_new_ = static_cast<std::uint32_t>(nodes_.size());
}

void Refiner::add(Vertices targets) {
  const std::size_t most = touched_count_ + targets.size() + bits::kExpandSlack;
  if (touched_.size() < most) touched_.resize(2 * most);
  std::uint32_t* const node_of = node_of_.data();
  VertexId* const touched = touched_.data();
  std::size_t count = touched_count_;
  for (const VertexId target : targets) {
    const std::uint32_t node = node_of[raw(target)];
    touched[count] = target;
    count += node == kRoot ? 1 : 0;
    const std::uint32_t next = nodes_[node].next;
    node_of[raw(target)] = next >= first_new_ ? next : branch(node);
  }
  touched_count_ = count;
}

void Refiner::add_if_new(Vertices targets) {
  for (const VertexId& target : targets) {
    if (!has(target)) add({&target, 1});
  }
}

std::uint32_t Refiner::branch(std::uint32_t node) {
  const auto child = static_cast<std::uint32_t>(nodes_.size());
  nodes_.push_back({token_, node, child});
  return nodes_[node].next = child;
}

std::span<const Refiner::Cell> Refiner::finish() {
  const bool is_sorted = sort_touched();
  const Vertices touched(touched_.data(), touched_count_);
  for (Node& node : nodes_) node.next = 0;
  for (const VertexId target : touched) ++nodes_[node_of_[raw(target)]].next;
  std::uint32_t position = 0;
  for (std::uint32_t node = 1; node < nodes_.size(); ++node) {
    const std::uint32_t size = std::exchange(nodes_[node].next, position);
    if (size > 0) cells_.push_back({node, position, size});
    position += size;
  }
  grouped_.resize(touched.size());
  for (const VertexId target : touched)
    grouped_[nodes_[std::exchange(node_of_[raw(target)], kRoot)].next++] = target;
  if (is_sorted) return cells_;
  for (const Cell& cell : cells_) {
    const std::span targets(grouped_.data() + cell.begin, cell.size);
    if (!std::ranges::is_sorted(targets)) std::ranges::sort(targets);
  }
  return cells_;
}

void Refiner::clear() {
  touched_count_ = 0;
  cells_.clear();
  nodes_.assign(1, Node{0, kRoot, kRoot});
}

// Sorts through a bitset, if the targets are so many that this is the quicker way.
bool Refiner::sort_touched() {
  if (touched_count_ * 16 < marks_.size()) return false;
  for (std::size_t at = 0; at < touched_count_; ++at) bits::set(marks_.data(), raw(touched_[at]));
  bits::expand(marks_.data(), marks_.size(), 0, touched_.data());
  std::ranges::fill(marks_, 0);
  return true;
}

}  // namespace waymark::index
