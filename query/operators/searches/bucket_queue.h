// A priority queue for lengths, which repeat a great deal but can lie 2^64 apart.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>

#include "query/logic/length.h"
#include "storage/support/budget.h"
#include "storage/support/failure.h"

namespace waymark::query {

// A heap of buckets, each a list of values of one length. A small table finds the bucket of a
// recent length, so most pushes and pops take constant time; a miss only opens a second bucket of
// that length. Any length may be pushed at any time, also one below the last that was popped.
template <class T>
class BucketQueue {
 public:
  explicit BucketQueue(Budget& budget) : heap_(budget), nodes_(budget) { recent_.fill({0, kNone}); }

  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }

  // Returns the new value, for the caller to fill in.
  T& push(Length length) {
    if (++size_ > 1) return push_in_bucket(length);
    has_lone_ = true;
    lone_length_ = length;
    return lone_;
  }

  // The value lasts until the next push.
  std::pair<Length, const T&> pop() {
    --size_;
    if (!has_lone_ || (size_ > 0 && heap_.front().length < lone_length_)) return pop_from_bucket();
    has_lone_ = false;
    return {lone_length_, lone_};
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

  T& push_in_bucket(Length length) {
    const Index node = new_node();
    Bucket& recent = recent_[length % recent_.size()];
    if (recent.head != kNone && recent.length == length) {
      nodes_[node].next = std::exchange(nodes_[recent.head].next, node);
    } else {
      nodes_[node].next = kNone;
      heap_.push_back(recent = {length, node});
      std::ranges::push_heap(heap_, std::greater(), &Bucket::length);
    }
    return nodes_[node].value;
  }

  // The head of a bucket is taken last, so that the heap and the table can go on pointing at it.
  std::pair<Length, const T&> pop_from_bucket() {
    const auto [length, head] = heap_.front();
    Index node = nodes_[head].next;
    if (node != kNone) {
      nodes_[head].next = nodes_[node].next;
    } else {
      node = head;
      std::ranges::pop_heap(heap_, std::greater(), &Bucket::length);
      heap_.pop_back();
      Bucket& recent = recent_[length % recent_.size()];
      if (recent.head == node) recent.head = kNone;
    }
    nodes_[node].next = std::exchange(free_, node);
    return {length, nodes_[node].value};
  }

  Index new_node() {
    if (free_ != kNone) return std::exchange(free_, nodes_[free_].next);
    if (nodes_.size() == kNone)
      throw Failure(Fault::limit, "the search has 2^32 items pending; bind an end of the query");
    nodes_.emplace_back();
    return static_cast<Index>(nodes_.size() - 1);
  }

  // A value that found the queue empty. The longest paths are derived one item at a time.
  T lone_{};
  Length lone_length_ = 0;
  bool has_lone_ = false;

  Buffer<Bucket> heap_;
  std::array<Bucket, 256> recent_;
  Buffer<Node> nodes_;
  Index free_ = kNone;
  std::size_t size_ = 0;
};

}  // namespace waymark::query
