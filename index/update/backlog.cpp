#include "index/update/backlog.h"

#include <algorithm>
#include <iterator>
#include <new>

namespace waymark::index {
namespace {

// Following more than this is never cheaper than a fresh build.
constexpr std::size_t kMostEdges = 1 << 21;

std::size_t size_of(const storage::GraphDelta& delta) {
  return delta.added.size() + delta.removed.size();
}

}  // namespace

void Backlog::add(const storage::GraphDelta* delta) {
  labels_.add(delta != nullptr ? StaleLabels::of(*delta) : StaleLabels{.all = true});
  delta != nullptr ? add_edges(*delta) : forget_edges();
}

void Backlog::add(const Backlog& later) {
  labels_.add(later.labels_);
  later.can_be_followed() ? add_edges(later.edges_) : forget_edges();
}

void Backlog::add_edges(const storage::GraphDelta& edges) noexcept {
  if (!can_be_followed() || size_of(edges_) + size_of(edges) > kMostEdges) return forget_edges();
  try {
    edges_.added.insert(edges_.added.end(), edges.added.begin(), edges.added.end());
    edges_.removed.insert(edges_.removed.end(), edges.removed.begin(), edges.removed.end());
  } catch (const std::bad_alloc&) {
    forget_edges();
  }
}

void Backlog::forget_edges() noexcept {
  start_.reset();
  edges_ = {};
}

// An edge comes and goes by turns, so one list has it at most once more than the other.
storage::GraphDelta Backlog::net_change() {
  std::ranges::sort(edges_.added);
  std::ranges::sort(edges_.removed);
  storage::GraphDelta net;
  std::ranges::set_difference(edges_.added, edges_.removed, std::back_inserter(net.added));
  std::ranges::set_difference(edges_.removed, edges_.added, std::back_inserter(net.removed));
  return net;
}

}  // namespace waymark::index
