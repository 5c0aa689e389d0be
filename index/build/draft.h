// A fresh index before it is stored: what a build writes, and what a check compares with.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "index/manifest.h"
#include "index/partition/block_cores.h"
#include "index/partition/path_bisimulation.h"
#include "storage/index/postings.h"

namespace waymark::index {

// The blocks, as classes with their pairs and their cores.
class Draft {
 public:
  // Throws Overflow past the limits.
  Draft(const Layer& arcs, Scope scope, const Limits& limits, const Workplace& workplace);

  const Scope& scope() const { return scope_; }
  const Classes& classes() const { return classes_; }
  const CoreTable& core_table() const { return table_; }
  Partition& partition() { return partition_; }

  // A class of a layer below k may have no pairs.
  std::uint64_t pairs_in(ClassId id) const { return partition_.sizes[raw(id)]; }
  // Of a class with pairs. Any number of threads may ask.
  std::span<const CoreId> cores_of(ClassId id) { return cores_.stored(id); }

 private:
  void prepare_layer(unsigned layer, ClassId first);

  Scope scope_;
  Limits limits_;
  Classes classes_;
  CoreTable table_;
  BlockCores cores_;
  Partition partition_;
};

// Which block each class of a draft is.
struct Numbering {
  Numbering(Vector<BlockId> blocks, std::uint32_t block_bound);

  Vector<BlockId> block_of;
  Vector<ClassId> class_of;  // none for an ID that the draft does not use
};

// The postings of a draft in the order of their names: those of the cores, and then the loops.
class Postings {
 public:
  Postings(Draft& draft, const Numbering& numbering, Budget& budget);

  std::size_t size() const { return cores_.size() + (loops_.empty() ? 0 : 1); }
  storage::PostingSource operator[](std::size_t index) const;

  std::uint64_t cores() const { return cores_.size(); }
  std::uint64_t core_postings() const { return blocks_.size(); }

 private:
  const CoreTable* table_;
  Vector<CoreId> cores_;         // those with blocks, by key
  Vector<std::uint64_t> ends_;   // by core, in blocks_
  Vector<std::uint64_t> pairs_;  // by core
  Buffer<BlockId> blocks_;
  Vector<BlockId> loops_;
  std::uint64_t loop_pairs_ = 0;
};

}  // namespace waymark::index
