#include "query/operators/searches/territories.h"

namespace waymark::query {

Territories::Territories(Context& context) : owners_(context.graph.vertex_bound(), context.budget) {
  while (desks_.size() < context.threads) desks_.emplace_back(context.budget);
}

unsigned Territories::owner(VertexId vertex, unsigned otherwise) {
  std::atomic<std::uint16_t>& slot = owners_[raw(vertex)];
  // A race may leave two threads each thinking the vertex its own, which only repeats some work.
  const unsigned known = slot.load(std::memory_order_relaxed);
  if (known != 0) return known - 1;
  slot.store(static_cast<std::uint16_t>(otherwise + 1), std::memory_order_relaxed);
  return otherwise;
}

bool Territories::takes(VertexId origin, unsigned thread) {
  unsigned taker = owner(origin, thread);
  if (desks_[taker].has_retired || desks_[thread].has_retired) taker = 0;
  if (taker != thread) send(origin, taker);
  return taker == thread;
}

void Territories::retire(unsigned thread, VertexId origin) {
  desks_[thread].has_retired = true;
  send(origin, 0);
}

void Territories::send(VertexId origin, unsigned thread) {
  Desk& desk = desks_[thread];
  const std::scoped_lock lock(desk.mutex);
  desk.inbox.push_back(origin);
  ++desk.size;
}

VertexId Territories::take_mail(unsigned thread) {
  Desk& desk = desks_[thread];
  const std::scoped_lock lock(desk.mutex);
  const VertexId origin = desk.inbox.back();
  desk.inbox.pop_back();
  --desk.size;
  return origin;
}

}  // namespace waymark::query
