// Which unknowns include which, kept as small as it can be while inclusions are added.
//
// Unknowns that must have equal sets are merged, and one of them leads: those on a cycle, and those
// that only include the same others. What is left has no cycle, so its sets can be computed in
// order. An inclusion that others imply is dropped where that is quick to see.
#pragma once

#include <cstdint>
#include <functional>

#include "query/operators/sets/equations.h"
#include "query/support/arena.h"
#include "query/support/disjoint_sets.h"

namespace waymark::query {

class InclusionGraph {
 public:
  // What merging needs to know of the sets.
  struct Sets {
    std::function<std::uint32_t(Unknown)> size;
    // On a cycle, the leader must get all that the other has. Elsewhere it will anyway.
    std::function<void(Unknown leader, Unknown other, bool on_cycle)> merge;
  };

  // One thread's search for the unknowns that others include.
  class Cover {
   public:
    explicit Cover(const InclusionGraph& graph);

    // Starts over, with no candidates.
    void clear();
    // Ignores a repeat. Takes a leader.
    void add(Unknown candidate) {
      if (has(candidate)) return;
      marks_[candidate] = candidate_;
      queue_.push_back(candidate);
    }
    // These two hold until search(), which may be called once.
    bool has(Unknown candidate) const { return marks_[candidate] >= candidate_; }
    Unknowns candidates() const { return queue_; }
    // Follows about `most` inclusions from the candidates, nearest first, and returns how many.
    std::size_t search(std::size_t most);
    // Whether that showed a candidate to be included in another.
    bool covers(Unknown candidate) const { return marks_[candidate] > candidate_; }

   private:
    const InclusionGraph& graph_;
    Vector<std::uint32_t> marks_;
    std::uint32_t candidate_ = 0;  // the mark of one; the next number marks what is covered
    Buffer<Unknown> queue_;
  };

  // `size` counts the unknowns of the equations, and any to spare.
  InclusionGraph(const Equations& equations, std::size_t size, Sets sets, Budget& budget);

  Unknown leader(Unknown unknown) const { return leaders_.peek(unknown); }
  // The leaders that a leader includes. After condense() the `fresh` ones, whose sets it has not
  // had yet, come last.
  Unknowns included(Unknown leader) const { return {nodes_[leader].edges, nodes_[leader].size}; }
  Unknowns settled(Unknown leader) const { return included(leader).first(nodes_[leader].settled); }
  Unknowns fresh(Unknown leader) const { return included(leader).subspan(nodes_[leader].settled); }

  // Goes on to the next stratum, with the inclusions that the equations state.
  void begin(Unknowns stratum);
  // Adds a spare unknown to the stratum, for a call.
  void add_spare(Unknown unknown);
  // `others` last until condense(). With none, this only says that the set will change.
  void add(Unknown leader, Unknowns others);
  bool has_additions() const { return has_additions_; }

  // Merges what can be, and returns the leaders whose sets may change, in levels: each includes
  // only those of earlier levels.
  const Lists<Unknown>& condense();
  // Keeps the inclusions that `cover`, if any, does not cover, and returns how many it dropped.
  // Threads may do so at once, for the leaders of one level.
  std::size_t settle(Unknown leader, const Cover* cover, Arena& arena);
  // Once all are settled.
  void end_wave() { arena_.reset(); }

 private:
  static constexpr std::uint32_t kUnaffected = ~std::uint32_t{0};

  struct Node {
    const Unknown* edges = nullptr;
    std::uint32_t size = 0;
    std::uint32_t settled = 0;
  };
  struct Details {
    Unknown* memory = nullptr;  // of 2^order bytes, for the edges between two waves
    Chain<Unknowns> added{};
    std::uint32_t level = 0;
    std::uint8_t order = 0;
    bool is_touched = false;
    bool is_open = false;  // whether it has anything but what it includes now
  };

  template <class Visit>
  void for_each_edge(Unknown unknown, const Visit& visit) const;
  void find_affected();
  Lists<std::uint32_t> cycles_of_affected();
  Unknown merge_cycle(std::span<const std::uint32_t> places);
  void gather_edges(Unknown leader, std::span<const std::uint32_t> places);
  Unknown find_equal(Unknown leader);

  const Equations& equations_;
  Sets sets_;
  Budget& budget_;
  Pacer pacer_;
  DisjointSets leaders_;
  Vector<Node> nodes_;
  Vector<Details> details_;
  Buffer<Unknown> order_;  // the leaders of the stratum, each after those that it includes
  bool is_first_wave_ = false;
  bool has_additions_ = false;

  // For one wave.
  Arena arena_;
  Buffer<Unknown> affected_;
  Buffer<std::uint32_t> places_;  // by unknown: in affected_, or kUnaffected
  Cover gathered_;
  FlatMap<std::uint64_t, Unknown> by_edges_;  // by a hash of them
  Lists<Unknown> levels_;
};

}  // namespace waymark::query
