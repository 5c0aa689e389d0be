// What the two algorithms for shortest paths have in common.
#pragma once

#include <cstddef>
#include <memory>

#include "query/logic/length.h"
#include "query/operators/searches/effort.h"
#include "query/operators/searches/trails.h"

namespace waymark::query {

// The vertices that searches have reached, each with a shortest matching path.
struct Finds {
  explicit Finds(Budget& budget) : vertices(budget), lengths(budget), trails(budget) {}

  std::size_t size() const { return vertices.size(); }
  void resize(std::size_t size) {
    vertices.resize(size);
    lengths.resize(size);
    trails.resize(size);
  }
  void set(std::size_t at, VertexId vertex, Length length, Trail trail) {
    vertices[at] = vertex;
    lengths[at] = length;
    trails[at] = trail;
  }

  Buffer<VertexId> vertices;
  Buffer<Length> lengths;
  Buffer<Trail> trails;  // empty ones, unless paths were asked for
};

// Searches from one origin after another. Each finds a vertex at most once, and no later than any
// that is farther.
class Search {
 public:
  virtual ~Search() = default;

  // May be called before the last search has ended, with another origin.
  virtual void start(VertexId origin) = 0;
  // Takes up to `steps` items further and appends what it has found. Returns how many it took,
  // which is fewer only once the search has ended.
  virtual std::size_t advance(std::size_t steps, Finds& finds) = 0;

  // Holds the trails found since the last renew_trails(); null unless paths were asked for.
  virtual const std::shared_ptr<Trails>& trails() const = 0;
  // Before a start(): lets go of the trails that later searches do not build on.
  virtual void renew_trails() {}

  // These are for a search that builds on earlier ones. The second counts the steps within calls
  // that another thread's searches have made too.
  virtual Effort effort() const { return {}; }
  virtual std::uint64_t repeated_steps() const { return 0; }
};

}  // namespace waymark::query
