// Partition refinement for the targets of one source. Each target sits at a node of a trie of
// tokens, and is moved down by each token that it is given. As tokens come in a fixed order,
// targets with equal sets of tokens end at one node, at a cost of a few array reads for each path
// and with no hashing.
#pragma once

#include <cstdint>
#include <span>

#include "storage/graph/pair_table.h"
#include "storage/support/budget.h"

namespace waymark::index {

class Refiner {
 public:
  using Token = std::uint64_t;

  // Targets that were given the same tokens.
  struct Cell {
    std::uint32_t node;
    std::uint32_t begin;
    std::uint32_t size;
  };

  Refiner(std::uint32_t vertices, Budget& budget);

  // Starts a new token, which add() then gives to targets, any number of times each.
  void start(Token token);
  void add(Vertices targets);
  // Gives it only to those that have no token yet.
  void add_if_new(Vertices targets);
  // Starts to bring what add() needs for a target into the processor's cache.
  [[gnu::always_inline]] void expect(VertexId target) const {
    __builtin_prefetch(&node_of_[raw(target)]);
  }
  bool has(VertexId target) const { return node_of_[raw(target)] != kRoot; }

  // Ends the row. The cells, their targets and their tokens last until clear().
  std::span<const Cell> finish();
  // Ascending.
  Vertices targets(const Cell& cell) const { return {grouped_.data() + cell.begin, cell.size}; }
  // From the last token to the first.
  template <class Visit>
  void for_each_token(const Cell& cell, const Visit& visit) const {
    for (std::uint32_t node = cell.node; node != kRoot; node = nodes_[node].parent)
      visit(nodes_[node].token);
  }
  void clear();

 private:
  static constexpr std::uint32_t kRoot = 0;
  struct Node {
    Token token;
    std::uint32_t parent;
    // Where the current token leads, if that is a node made for it; in finish(), a position.
    std::uint32_t next;
  };

  std::uint32_t branch(std::uint32_t node);
  bool sort_touched();

  Vector<std::uint32_t> node_of_;  // by target
  Buffer<VertexId> touched_;
  std::size_t touched_count_ = 0;
  Vector<bits::Word> marks_;
  Buffer<Node> nodes_;
  Token token_ = 0;
  std::uint32_t first_new_ = 1;  // the nodes from here on were made for the current token
  Buffer<Cell> cells_;
  Buffer<VertexId> grouped_;
};

}  // namespace waymark::index
