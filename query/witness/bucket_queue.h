// A priority queue for lengths, which repeat a great deal but can lie 2^64 apart.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>

#include "query/grammar/length.h"
#include "storage/support/budget.h"
#include "storage/support/failure.h"

namespace waymark::query::witness {

// A heap of buckets, each a list of values of one length. A small table finds the bucket of a
// recent length, so most pushes and pops take constant time; a miss only opens a second bucket of
// that length. Any length may be pushed at any time, also one below the last that was popped.
template <class T>
class BucketQueue {
 public:
  using Length = grammar::Length;

  explicit BucketQueue(Budget& budget) : heap_(budget), nodes_(budget) { recent_.fill({0, kNone}); }

  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }

  void push(Length length, const T& value) {
    const Index node = new_node(value);
    Bucket& recent = recent_[length % recent_.size()];
    if (recent.head != kNone && recent.length == length) {
      nodes_[node].next = std::exchange(nodes_[recent.head].next, node);
    } else {
      recent = {length, node};
      heap_.push_back(recent);
      std::ranges::push_heap(heap_, std::greater(), &Bucket::length);
    }
    ++size_;
  }

  // The head of a bucket is taken last, so that the heap and the table can go on pointing at it.
  std::pair<Length, T> pop() {
    const Bucket least = heap_.front();
    Index node = nodes_[least.head].next;
    if (node != kNone) {
      nodes_[least.head].next = nodes_[node].next;
    } else {
      node = least.head;
      std::ranges::pop_heap(heap_, std::greater(), &Bucket::length);
      heap_.pop_back();
      Bucket& recent = recent_[least.length % recent_.size()];
      if (recent.head == node) recent.head = kNone;
    }
    nodes_[node].next = std::exchange(free_, node);
    --size_;
    return {least.length, nodes_[node].value};
  }

 private:
  using Index = std::uint32_t;
  static constexpr Index kNone = std::numeric_limits<Index>::max();

  struct Bucket {
    Length length;
    Index head;
  };
  struct Node {
    T value;
    Index next;
  };

  Index new_node(const T& value) {
    if (free_ == kNone) [[unlikely]] {
      if (nodes_.size() == kNone)
        throw Failure(Fault::limit, "the search has 2^32 items pending; bind an end of the query");
      nodes_.push_back({value, kNone});
      return static_cast<Index>(nodes_.size() - 1);
    }
    const Index node = std::exchange(free_, nodes_[free_].next);
    nodes_[node] = {value, kNone};
    return node;
  }

  Buffer<Bucket> heap_;
  std::array<Bucket, 256> recent_;
  Buffer<Node> nodes_;
  Index free_ = kNone;
  std::size_t size_ = 0;
};

}  // namespace waymark::query::witness
