// Sets of vertices that are made from one another, as the targets of a graph's nodes are.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "query/operators/relation.h"
#include "query/support/arena.h"
#include "query/support/pile.h"

namespace waymark::query {

using SetId = std::uint32_t;
inline constexpr SetId kEmptySet = 0;

class SetUnion;

// Sets that never change. Each is a list if it is small, and a bitset over all vertices if not.
class SharedSets {
 public:
  struct Set {
    Vertices list() const { return {static_cast<const VertexId*>(items), size}; }
    const bits::Word* words() const { return static_cast<const bits::Word*>(items); }

    const void* items = nullptr;
    std::uint32_t size = 0;
    std::uint32_t part_count = 0;
    std::optional<VertexId> key{};
  };

  explicit SharedSets(Context& context);

  std::size_t size() const { return sets_.size(); }
  std::size_t bytes() const { return arena_.bytes_used() + sets_.capacity() * sizeof(Set); }
  const Set& operator[](SetId set) const { return sets_[set]; }

  // Uniting bitsets goes many words at a time, so they pay well before they are the smaller form.
  std::size_t least_dense() const { return words_ / 2 + 8; }
  bool is_dense(const Set& set) const { return set.size >= least_dense(); }

  // Some of the sets that it was made from. They lie after its items.
  std::span<const SetId> parts_of(const Set& set) const {
    return {reinterpret_cast<const SetId*>(static_cast<const char*>(set.items) + bytes_of(set)),
            set.part_count};
  }

  // Of a finished union, which gets no set of its own if it equals one of its inputs. A key is a
  // member that no later union will have without having all the others too.
  SetId add(SetUnion& made, std::optional<VertexId> key = {});

 private:
  std::size_t bytes_of(const Set& set) const {
    return is_dense(set) ? words_ * sizeof(bits::Word) : set.size * sizeof(VertexId);
  }

  std::size_t words_;
  Arena arena_;
  Buffer<Set> sets_;
};

// The union of some vertices and shared sets. It copies nothing while that equals one set, and
// skips a set that is a part of another, or whose key it has.
class SetUnion {
 public:
  SetUnion(const SharedSets& sets, Context& context);

  void clear() {
    if (++stamp_ == 0 || set_stamps_.size() < sets_.size()) [[unlikely]]
      renew_stamps();
    list_.cut_to(0);
    inputs_.cut_to(0);
    set_stamps_[kEmptySet] = stamp_;
    largest_ = kEmptySet;
    words_ = nullptr;
    is_borrowed_ = false;
    work_ = 0;
  }

  // Whether a vertex is new cannot be predicted, so it is written in any case.
  void add(Vertices vertices) {
    Stamp* const stamps = vertex_stamps_.data();
    const Stamp stamp = stamp_;
    VertexId* const room = list_.room(vertices.size());
    std::size_t added = 0;
    for (const VertexId vertex : vertices) {
      room[added] = vertex;
      added += std::exchange(stamps[raw(vertex)], stamp) != stamp ? 1 : 0;
    }
    list_.added(added);
    work_ += vertices.size();
  }

  // Adds set_of(item) for each item. If one of those is no set, it adds none and returns false;
  // those before it must then not be added again before clear().
  template <class Item, class SetOf>
  bool add_sets(std::span<const Item> items, const SetOf& set_of) {
    Stamp* const stamps = set_stamps_.data();
    const Stamp stamp = stamp_;
    const std::size_t sets = sets_.size();
    SetId* const room = inputs_.room(items.size());
    std::size_t added = 0;
    work_ += items.size();
    for (const Item item : items) {
      const SetId set = room[added] = set_of(item);
      if (set >= sets) return false;
      added += std::exchange(stamps[set], stamp) != stamp ? 1 : 0;
    }
    inputs_.added(added);
    return true;
  }

  // Comes after the last addition, and before all that follows. It may give up, and return false,
  // on a union of more than `most` vertices.
  bool finish(std::size_t most = ~std::size_t{0});

  std::size_t size() const { return size_; }
  Vertices members() {
    return words_ != nullptr ? list_words() : is_borrowed_ ? sets_[largest_].list() : list_.from(0);
  }
  // Drops the candidates that are not in it.
  void keep(Buffer<VertexId>& candidates);
  // Since clear(), in list elements.
  std::size_t work() const { return work_; }

 private:
  friend class SharedSets;
  // A vertex or a set has been added if it bears the current one, so clearing costs nothing.
  using Stamp = std::uint16_t;

  void renew_stamps();
  bool has(VertexId vertex) const {
    return words_ != nullptr ? bits::test(words_, raw(vertex))
                             : vertex_stamps_[raw(vertex)] == stamp_;
  }
  SetId largest_left() const;
  void cross_out(SetId set);
  void add_largest(Vertices vertices);
  void take(const SharedSets::Set& set);
  void set_bits(Vertices vertices);
  bits::Word* own_words();
  Vertices list_words();

  const SharedSets& sets_;
  std::size_t word_count_;
  Stamp stamp_ = 0;
  Buffer<Stamp> vertex_stamps_;
  Buffer<Stamp> set_stamps_;
  Pile<SetId> inputs_;
  SetId largest_ = kEmptySet;  // of the inputs
  std::size_t size_ = 0;
  std::size_t work_ = 0;

  // The result is the words if there are any, else the largest input's list or its own.
  const bits::Word* words_ = nullptr;
  bool is_borrowed_ = false;
  Pile<VertexId> list_;
  Buffer<bits::Word> own_words_;

  // Large sets tend to share most of their members, such as all that a giant component reaches.
  // Those stay listed from one union to the next, with the rest after them.
  Buffer<bits::Word> common_;
  Buffer<bits::Word> uncommon_;
  std::size_t common_size_ = 0;
  Buffer<VertexId> listed_;
  const bits::Word* listed_from_ = nullptr;
};

}  // namespace waymark::query
