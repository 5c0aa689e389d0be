// The edges along any of many arcs, such as a union of thousands of labels or a family. A vertex
// costs what it has edges, however many arcs the set has.
//
// At first it asks the graph which arcs a vertex has, and reads just those rows. Once that has cost
// as much as reading all the arcs would, it does that instead.
#pragma once

#include <atomic>
#include <span>
#include <vector>

#include "query/operators/relation.h"
#include "query/support/arena.h"
#include "query/support/exclusive.h"
#include "query/support/flat_map.h"
#include "storage/support/break_even.h"

namespace waymark::query {

class LabelSet final : public Relation {
 public:
  struct Member {
    std::uint32_t key;  // for the user of the set, such as a label's suffix in its family
    Arc arc;
  };
  // The edges of one vertex along one member.
  struct Run {
    Member member;
    Vertices targets;
  };

  // The members ascend by key. `price` is the ticks that single rows may take before all are read.
  LabelSet(Spec spec, Vector<Member> members, double price);

  Vertices sources() override;
  ReaderPtr reader() override;

  // By ascending key, and valid for as long as the set.
  std::span<const Run> runs(VertexId source) {
    if (!is_whole_.load(std::memory_order_acquire)) return fetch(source);
    if (!bits::test(has_runs_.data(), raw(source))) return {};
    return runs_.find(source)->second;
  }

 private:
  struct Edge;

  PlanNode plan() override;
  std::span<const Run> fetch(VertexId source);
  void read_row(VertexId source);
  void read_all();
  void keep(std::span<const Edge> edges_of_source);

  Vector<Member> members_;
  FlatMap<std::uint32_t, std::uint32_t> positions_;  // in members_, by the code of the arc
  BreakEven break_even_;
  Exclusive lock_;
  std::atomic<bool> is_whole_ = false;
  Arena arena_;
  FlatMap<VertexId, std::span<const Run>> runs_;
  Vector<bits::Word> has_runs_;  // once it is whole
  std::optional<VertexSet> sources_;
  Pacer pacer_;
};

}  // namespace waymark::query
