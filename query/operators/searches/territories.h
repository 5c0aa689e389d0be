// Shares the origins of a grammar's searches among threads that each have a chart of their own.
//
// That pays only where the searches are independent, since two charts would both derive a call that
// they have in common. So a vertex belongs to the first thread that enters a box there. An origin
// is passed to its owner, which has its rows already. A thread that finds itself repeating much of
// the others' work retires, and passes all its origins to the first, which never does.
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <mutex>

#include "query/operators/context.h"

namespace waymark::query {

// Threads are numbered from 0. Any of them may call it.
class Territories {
 public:
  explicit Territories(Context& context);

  // Whether the vertex is the thread's, or else was nobody's and now is.
  bool claim(VertexId vertex, unsigned thread) { return owner(vertex, thread) == thread; }
  // Whether the thread should search from the origin. If not, another will find it in its inbox.
  bool takes(VertexId origin, unsigned thread);
  // Passes on the origin in hand too.
  void retire(unsigned thread, VertexId origin);

  bool has_mail(unsigned thread) const { return desks_[thread].size > 0; }
  // If has_mail().
  VertexId take_mail(unsigned thread);

 private:
  struct alignas(64) Desk {
    explicit Desk(Budget& budget) : inbox(budget) {}

    std::mutex mutex;
    Buffer<VertexId> inbox;
    std::atomic<std::size_t> size = 0;
    std::atomic<bool> has_retired = false;
  };

  unsigned owner(VertexId vertex, unsigned otherwise);
  void send(VertexId origin, unsigned thread);

  Vector<std::atomic<std::uint16_t>> owners_;  // by vertex: 1 + the thread, or 0
  std::deque<Desk> desks_;
};

}  // namespace waymark::query
