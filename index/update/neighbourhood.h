// The graph around a write, vertex by vertex, as it was before and as it is after.
#pragma once

#include <algorithm>
#include <array>
#include <boost/container/small_vector.hpp>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "index/partition/classes.h"
#include "index/update/effort.h"
#include "index/update/graph_change.h"
#include "storage/graph/adjacency.h"
#include "storage/graph/long_row.h"

namespace waymark::index {

enum class Moment { before, after };
enum class Direction { forward, backward };

// The arcs that lead from one vertex to another.
enum class LinkId : std::uint32_t { none };

// The edges of one vertex.
struct Star {
  struct Row {
    std::size_t size() const { return of_hub ? of_hub->estimated_size() : targets.size(); }
    bool contains(VertexId target) const {
      return of_hub ? of_hub->contains(target) : std::ranges::binary_search(targets, target);
    }
    template <class Test>
    bool any_of(const Test& test) const {
      return of_hub ? of_hub->any_of(test) : std::ranges::any_of(targets, test);
    }
    template <class Visit>
    void for_each(const Visit& visit) const {
      any_of([&](VertexId target) {
        visit(target);
        return false;
      });
    }

    Arc arc;
    Vertices targets;
    std::unique_ptr<storage::LongRow> of_hub;  // in place of those
  };

  VertexId center;
  bool is_changed;                                // and so is asked about many times
  boost::container::small_vector<Row, 8> rows{};  // by arc, none empty
  std::size_t degree = 0;                         // for a hub, roughly
  // Filled once searching the rows has cost about as much, so that a hub is mostly only searched.
  FlatMap<VertexId, LinkId> links{};
  std::size_t searches = 0;
};

// A neighbour that two vertices share, and the arcs from each to it.
struct Meeting {
  VertexId middle;
  LinkId from_first;
  LinkId from_second;
};

class Neighbourhood {
 public:
  Neighbourhood(const GraphChange& change, Classes& classes, Effort& effort, Budget& budget);

  // A vertex that the write left alone has one star for both moments.
  Star& star(Moment moment, VertexId vertex);
  bool is_changed(VertexId vertex) const { return before_.stars.contains(vertex); }

  LinkId link(Star& star, VertexId neighbour) {
    if (star.links.empty()) return search(star, neighbour);
    const auto found = star.links.find(neighbour);
    return found == star.links.end() ? LinkId::none : found->second;
  }
  // Replaces `found` by the common neighbours.
  void meet(Moment moment, VertexPair pair, Vector<Meeting>& found);

  // The class in layer 1 of the pair from the center to a neighbour, or back; none if no included
  // arc leads that way.
  ClassId class_of(LinkId link, Direction direction, bool loop);

 private:
  struct State {
    State(const storage::View& view, Budget& budget) : graph(view), stars(Allocator(budget)) {}

    storage::Graph graph;
    // By the code of the arc; null for a label that the index leaves out.
    FlatMap<std::uint32_t, std::unique_ptr<storage::Adjacency>> adjacency{};
    FlatMap<VertexId, Star*> stars;
  };
  struct Link {
    LinkId rest;  // the arcs below the last
    Arc last;
    std::array<std::optional<ClassId>, 4> classes{};  // by direction and loop flag
    LinkId reversed = LinkId::none;                   // until it is asked for
  };

  struct Hit {
    std::uint64_t place;  // the middle, and the scanned star's row that has it
    LinkId probed;
  };

  storage::Adjacency* adjacency(State& state, Arc arc);
  void meet_through_middles(Moment moment, Star& near, VertexId far, Vector<Meeting>& found);
  void meet_stars(Star& first, Star& second, Vector<Meeting>& found);
  LinkId reversed(LinkId link);
  void map_links(Star& star);
  LinkId search(Star& star, VertexId neighbour);
  LinkId extend(LinkId link, Arc arc);
  ClassId classify(LinkId link, Direction direction, bool loop);

  Classes* classes_;
  Effort* effort_;
  Budget* budget_;
  State before_;  // whose stars are those of the changed vertices
  State after_;
  std::deque<Star> stars_;
  std::vector<Link> links_;
  FlatMap<std::uint64_t, LinkId> extensions_;
  Vector<Hit> hits_;
};

}  // namespace waymark::index
