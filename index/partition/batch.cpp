#include "index/partition/batch.h"

#include <algorithm>
#include <utility>

namespace waymark::index {

Batch::Batch(Budget& budget)
    : budget_(&budget),
      signatures_(budget),
      kinds_(budget),
      runs_(budget),
      targets_(budget),
      segments_(budget) {}

void Batch::add(Signature::Words signature, VertexId source, Vertices targets) {
  Classes::Hashed hashed(signature);
  const std::uint32_t kind = signatures_.intern(hashed);
  if (kind == kinds_.size()) {
    hashed.items = signatures_[kind];
    kinds_.push_back({hashed});
  }
  kinds_[kind].pairs += targets.size();
  ++kinds_[kind].runs;
  const std::size_t begin = targets_.size();
  runs_.push_back({kind, source, static_cast<std::uint32_t>(begin),
                   static_cast<std::uint32_t>(targets.size())});
  targets_.resize(begin + targets.size());
  std::ranges::copy(targets, targets_.data() + begin);
}

void Batch::classify(Classes& classes, Vector<std::uint64_t>& sizes) {
  for (Kind& kind : kinds_) {
    const Signature::Words words = kind.signature.items;
    kind.id = words.size() == 1 ? ClassId{words[0]} : classes.intern(kind.signature);
  }
  sizes.resize(classes.size());
  for (const Kind& kind : kinds_) sizes[raw(kind.id)] += kind.pairs;
}

void Batch::spill_runs(storage::Spill& spill, std::size_t stream) {
  Buffer<std::uint32_t> words(Run::kHeadWords * runs() + pairs(), *budget_);
  std::uint32_t* next = words.data();
  for (const PlacedRun& run : runs_) next = run_of(run).write(next);
  spill.append(stream, words);
}

void Batch::spill_segments(storage::Spill& spill, std::size_t stream) {
  Buffer<PlacedRun> by_kind(runs(), *budget_);
  std::uint32_t start = 0;
  for (Kind& kind : kinds_) start += std::exchange(kind.runs, start);
  for (const PlacedRun& run : runs_) by_kind[kinds_[run.kind].runs++] = run;
  for (const PlacedRun& placed : by_kind) {
    const Run run = run_of(placed);
    segments_.add(run.tag, run.source, run.targets);
  }
  spill.append(stream, segments_.words());
}

void Batch::clear() {
  kinds_.clear();
  signatures_.clear();
  runs_.clear();
  targets_.clear();
  segments_.clear();
}

}  // namespace waymark::index
