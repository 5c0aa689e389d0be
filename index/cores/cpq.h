// A conjunctive path query over label IDs, with inverses pushed down to the labels.
#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <span>

#include "storage/support/ids.h"

namespace waymark::index {

// The tree is flat, with children before their parent and the root last, so that a small query
// needs no allocation and no algorithm needs recursion. Every node but the root has one parent.
class Cpq {
 public:
  enum class Kind : std::uint8_t { identity, arc, join, meet };
  using NodeId = std::uint32_t;
  struct Node {
    Kind kind = Kind::identity;
    Arc arc{};        // of an arc
    NodeId left = 0;  // of a join or a meet
    NodeId right = 0;
  };

  NodeId add_identity() { return add({}); }
  NodeId add_arc(Arc arc) { return add({Kind::arc, arc}); }
  NodeId add_join(NodeId left, NodeId right) { return add({Kind::join, {}, left, right}); }
  NodeId add_meet(NodeId left, NodeId right) { return add({Kind::meet, {}, left, right}); }

  std::span<const Node> nodes() const { return {nodes_.data(), nodes_.size()}; }
  const Node& operator[](NodeId node) const { return nodes_[node]; }
  NodeId root() const { return static_cast<NodeId>(nodes_.size() - 1); }

 private:
  NodeId add(const Node& node) {
    nodes_.push_back(node);
    return root();
  }

  boost::container::small_vector<Node, 16> nodes_;
};

}  // namespace waymark::index
