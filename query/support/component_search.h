// Tarjan's algorithm for strongly connected components, in linear time and without recursion.
//
// The graph need not be written out: the search asks for the successors of a node once, when it
// comes to it. It finishes each component after all those that it reaches, so what is known of
// those can go into the label that the component's nodes are given.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "query/support/pile.h"

namespace waymark::query {

// A number below kLimit for each node of a finished component.
class NodeLabels {
 public:
  static constexpr std::uint32_t kLimit = std::uint32_t{1} << 31;

  NodeLabels(std::size_t nodes, Budget& budget) : marks_(nodes, budget) {
    std::fill_n(marks_.data(), nodes, 0);
  }

  // At least kLimit for a node that has none.
  std::uint32_t operator[](std::uint32_t node) const { return ~marks_[node]; }
  void set(std::uint32_t node, std::uint32_t label) { marks_[node] = ~label; }
  // The next search takes the node for new.
  void erase(std::uint32_t node) { marks_[node] = 0; }

 private:
  friend class ComponentSearch;
  // 0 for a new node. For an open one, the lowest place among the open that it is known to reach.
  Buffer<std::uint32_t> marks_;
};

class ComponentSearch {
 public:
  // Where the successors of a node lie in the array that the graph's successors() gives.
  struct Range {
    std::uint32_t begin;
    std::uint32_t end;
  };

  explicit ComponentSearch(Budget& budget) : open_(budget), frames_(budget) {}

  // Finishes all that `root` reaches. The graph has these members:
  //
  //   Range enter(node);
  //   const std::uint32_t* successors();
  //   bool finish(nodes);  // which are labelled 0 by then; false ends the search for good
  //   bool is_full();      // after enter(); true ends it too
  template <class Graph>
  bool run(std::uint32_t root, NodeLabels& labels, Graph& graph) {
    std::uint32_t* const marks = labels.marks_.data();
    for (std::uint32_t node = root; marks[node] == 0;) {
      open_.push(node);
      const auto place = static_cast<std::uint32_t>(open_.size());
      Frame frame{graph.enter(node), place, marks[node] = place};
      if (graph.is_full()) return false;
      for (; !find_new(frame, graph.successors(), marks); frame = frames_.pop()) {
        const std::span<const std::uint32_t> nodes = open_.from(frame.place - 1);
        if (frame.low == frame.place) {
          for (const std::uint32_t member : nodes) labels.set(member, 0);
          if (!graph.finish(nodes)) return false;
          open_.cut_to(frame.place - 1);
        } else {
          marks[nodes.front()] = frame.low;
        }
        if (frames_.empty()) return true;
      }
      node = graph.successors()[frame.left.begin];
      frames_.push(frame);
    }
    return true;
  }

 private:
  struct Frame {
    Range left;
    std::uint32_t place;  // among the open nodes, from 1
    std::uint32_t low;
  };

  // The mark of a finished node is above every place.
  static bool find_new(Frame& frame, const std::uint32_t* successors, const std::uint32_t* marks) {
    for (; frame.left.begin < frame.left.end; ++frame.left.begin) {
      const std::uint32_t mark = marks[successors[frame.left.begin]];
      if (mark == 0) return true;
      frame.low = std::min(frame.low, mark);
    }
    return false;
  }

  Pile<std::uint32_t> open_;
  Pile<Frame> frames_;
};

}  // namespace waymark::query
