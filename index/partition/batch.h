#pragma once

#include <cstdint>
#include <vector>

#include "index/partition/classes.h"
#include "index/partition/runs.h"
#include "storage/index/segments.h"

namespace waymark::index {

// The pairs that one thread has found lately, each with its signature. Threads share the table of
// classes, so each turns to it only once for a whole batch, and only with distinct signatures.
class Batch {
 public:
  explicit Batch(Budget& budget);

  // Sources must not descend. A signature of one word is the ID of a class that the pairs keep.
  void add(Signature::Words signature, VertexId source, Vertices targets);
  std::size_t runs() const { return runs_.size(); }
  std::size_t pairs() const { return targets_.size(); }
  // Roughly.
  std::size_t bytes() const {
    return 4 * pairs() + 20 * runs() + 100 * kinds_.size() + signatures_.item_bytes();
  }

  // Gives each signature its class, and adds the pairs to the classes' sizes.
  void classify(Classes& classes, Vector<std::uint64_t>& sizes);
  // After that, either of these appends the pairs to a stream, tagged with their classes: as runs
  // in the order of their sources, or as segments, class by class.
  void spill_runs(storage::Spill& spill, std::size_t stream);
  void spill_segments(storage::Spill& spill, std::size_t stream);
  void clear();

 private:
  // The pairs with one signature.
  struct Kind {
    Classes::Hashed signature;
    std::uint64_t pairs = 0;
    std::uint32_t runs = 0;
    ClassId id = ClassId::none;
  };
  struct PlacedRun {
    std::uint32_t kind;
    VertexId source;
    std::uint32_t begin;
    std::uint32_t size;
  };

  Run run_of(const PlacedRun& run) const {
    return {raw(kinds_[run.kind].id), run.source, {targets_.data() + run.begin, run.size}};
  }

  Budget* budget_;
  Interner<std::uint32_t> signatures_;
  Vector<Kind> kinds_;
  Buffer<PlacedRun> runs_;
  Buffer<VertexId> targets_;
  storage::SegmentEncoder segments_;
};

}  // namespace waymark::index
