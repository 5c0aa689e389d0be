#include "index/partition/path_bisimulation.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <mutex>
#include <utility>

#include "index/partition/batch.h"
#include "index/partition/refiner.h"
#include "storage/support/shares.h"

namespace waymark::index {
namespace {

// Tokens are arcs or combinations, but for these, whose upper half is no class.
constexpr Refiner::Token kLoopToken = pack(ClassId::none, ClassId::none);
constexpr Refiner::Token ancestor_token(std::uint32_t ancestor) {
  return pack(ClassId::none, ancestor);
}

// What the threads of one layer share.
struct Pass {
  unsigned layer;
  const Layer& arcs;
  const std::vector<bool>& included;  // by arc
  const std::vector<Layer>& lower;    // layer i is at i - 1
  const Vector<SetId>& sequences;     // by class of a lower layer
  const Limits& limits;
  Budget& budget;
  Classes& classes;  // this and the rest only under the mutex
  Partition& result;
  std::uint64_t pairs = 0;
  std::uint64_t steps = 0;
  std::mutex mutex{};
};

// Finds the classes of one source's pairs at a time.
class RowPartitioner {
 public:
  explicit RowPartitioner(Pass& pass)
      : pass_(pass),
        pacer_(pass.budget),
        join_test_(pass.classes.sets()),
        refiner_(pass.arcs.vertices(), pass.budget),
        paths_(pass.budget),
        words_(pass.budget),
        batch_(pass.budget) {}

  void fill_stream(std::size_t stream) {
    // A batch is best in the processor's own cache.
    const std::size_t most_bytes = std::min<std::size_t>(1 << 20, pass_.budget.memory_limit() / 64);
    const auto [low, high] = share_of(pass_.arcs.vertices(), stream, pass_.result.streams.size());
    for (std::uint32_t source = low; source < high; ++source) {
      add_row(VertexId{source});
      if (batch_.bytes() >= most_bytes || source + 1 == high) flush(stream);
    }
  }

 private:
  static constexpr std::size_t kMostPathsExpected = 2048;

  struct Paths {
    Refiner::Token combination;
    Vertices targets;
  };

  void add_row(VertexId source) {
    if (pass_.arcs.row(source).empty()) return;
    if (pass_.layer == 1) {
      add_arcs(source);
    } else {
      add_ancestors(source);
      add_combinations(source);
    }
    if (refiner_.has(source)) {
      refiner_.start(kLoopToken);
      refiner_.add({&source, 1});
    }
    for (const Refiner::Cell& cell : refiner_.finish()) add_cell(source, cell);
    refiner_.clear();
  }

  const Layer& lower(unsigned layer) const { return pass_.lower[layer - 1]; }

  void step(std::size_t steps) {
    steps_ += steps;
    pacer_.tick(steps);
    if (steps_ > pass_.limits.steps) throw Overflow(Overflow::Cause::steps, pass_.layer);
  }

  void add_arcs(VertexId source) {
    for (const Layer::Group& group : pass_.arcs.row(source)) {
      if (!pass_.included[group.tag]) continue;
      refiner_.start(group.tag);
      refiner_.add(pass_.arcs.targets_of(group));
      pacer_.tick(group.size);
    }
  }

  void add_ancestors(VertexId source) {
    for (unsigned layer = pass_.layer - 1; layer > 0; --layer) {
      for (const Layer::Group& group : lower(layer).row(source)) {
        refiner_.start(ancestor_token(group.tag));
        refiner_.add_if_new(lower(layer).targets_of(group));
        pacer_.tick(group.size);
      }
    }
  }

  void add_combinations(VertexId source) {
    paths_.clear();
    for (unsigned split = 1; split < pass_.layer; ++split) {
      for (const Layer::Group& left : lower(split).row(source)) {
        if (pass_.sequences[left.tag] == SetId::none) break;
        const Layer& rights = lower(pass_.layer - split);
        for (std::size_t at = left.begin; at < left.begin + left.size; ++at) {
          look_ahead(lower(split).targets, at, rights);
          collect_paths(left.tag, rights, lower(split).targets[at]);
        }
      }
    }
    // These reads from all over memory are then under way during the sort.
    for (const Paths& paths :
         std::span(paths_).first(std::min(paths_.size(), kMostPathsExpected))) {
      refiner_.expect(paths.targets.front());
      refiner_.expect(paths.targets.back());
    }
    boost::sort::pdqsort_branchless(
        paths_.begin(), paths_.end(),
        [](const Paths& a, const Paths& b) { return a.combination < b.combination; });
    for (std::size_t at = 0; at < paths_.size(); ++at) {
      if (at == 0 || paths_[at].combination != paths_[at - 1].combination)
        refiner_.start(paths_[at].combination);
      refiner_.add(paths_[at].targets);
      step(paths_[at].targets.size());
    }
  }

  // The midpoints of the next sources follow in the array, and their rows are anywhere in memory.
  // GCC drops a call that does nothing but prefetch, unless it is inlined first.
  [[gnu::always_inline]] void look_ahead(Vertices middles, std::size_t at,
                                         const Layer& rights) const {
    constexpr std::size_t kAhead = 8;
    if (at + 2 * kAhead >= middles.size()) return;
    __builtin_prefetch(&rights.rows[raw(middles[at + 2 * kAhead])]);
    refiner_.expect(middles[at + 2 * kAhead]);
    const std::span<const Layer::Group> row = rights.row(middles[at + kAhead]);
    for (const std::size_t group : {std::size_t{0}, row.size() / 2, row.size()})
      __builtin_prefetch(row.data() + group);
  }

  void collect_paths(std::uint32_t left, const Layer& rights, VertexId middle) {
    std::size_t tested = 0;
    for (const Layer::Group& right : rights.row(middle)) {
      if (pass_.sequences[right.tag] == SetId::none) break;
      ++tested;
      if (!join_test_(pass_.sequences[left], pass_.sequences[right.tag])) continue;
      paths_.push_back({pack(left, right.tag), rights.targets_of(right)});
      __builtin_prefetch(paths_.back().targets.data());
    }
    step(tested);
  }

  void add_cell(VertexId source, const Refiner::Cell& cell) {
    words_.clear();
    bool loop = false;
    ClassId ancestor = ClassId::none;
    refiner_.for_each_token(cell, [&](Refiner::Token token) {
      const auto high = static_cast<std::uint32_t>(token >> 32);
      const auto low = static_cast<std::uint32_t>(token);
      if (token == kLoopToken) {
        loop = true;
      } else if (ClassId{high} == ClassId::none) {
        ancestor = ClassId{low};
      } else {
        words_.push_back(low);
        if (pass_.layer > 1) words_.push_back(high);
      }
    });
    // Pairs that no later layer has keep their class to the end.
    const bool is_in_layer = !words_.empty();
    if (!is_in_layer && !is_last()) return;
    words_.push_back(raw(ancestor));
    if (is_in_layer) words_.push_back(Signature::first_word(pass_.layer, loop));
    std::ranges::reverse(words_);
    batch_.add(words_, source, refiner_.targets(cell));
  }

  bool is_last() const { return pass_.layer == pass_.classes.k(); }

  void flush(std::size_t stream) {
    classify();
    pass_.result.streams[stream].runs += batch_.runs();
    pass_.result.streams[stream].pairs += batch_.pairs();
    is_last() ? batch_.spill_segments(*pass_.result.spill, stream)
              : batch_.spill_runs(*pass_.result.spill, stream);
    batch_.clear();
  }

  void classify() {
    const std::lock_guard lock(pass_.mutex);
    batch_.classify(pass_.classes, pass_.result.sizes);
    pass_.pairs += batch_.pairs();
    pass_.steps += std::exchange(steps_, 0);
    if (pass_.pairs > pass_.limits.pairs) throw Overflow(Overflow::Cause::pairs, pass_.layer);
    if (pass_.steps > pass_.limits.steps) throw Overflow(Overflow::Cause::steps, pass_.layer);
    if (pass_.classes.bytes() > pass_.limits.signature_bytes)
      throw Overflow(Overflow::Cause::signatures, pass_.layer);
  }

  Pass& pass_;
  Pacer pacer_;
  JoinTest join_test_;
  Refiner refiner_;
  std::uint64_t steps_ = 0;  // not yet added to those of the pass
  Buffer<Paths> paths_;
  Buffer<std::uint32_t> words_;
  Batch batch_;
};

void run(Pass& pass, const Workplace& workplace) {
  constexpr std::uint64_t kMaxTasks = 2048;
  constexpr std::uint64_t kLeastTaskSources = 32;
  const std::uint64_t vertices = pass.arcs.vertices();
  const std::uint64_t tasks = std::min(kMaxTasks, vertices / kLeastTaskSources + 1);
  // Each thread has a word for every vertex.
  const std::uint64_t scratch_room =
      std::min<std::uint64_t>(pass.budget.memory_limit() / 4, 1 << 29);
  const auto threads = static_cast<unsigned>(
      std::clamp<std::uint64_t>(scratch_room / (4 * vertices + 1), 1, workplace.workers()));

  pass.result.spill = std::make_unique<storage::Spill>(workplace.folder, pass.budget);
  pass.result.streams.resize(tasks);
  std::vector<std::unique_ptr<RowPartitioner>> workers(threads);
  parallel_for(threads, tasks, [&](std::size_t task, unsigned worker) {
    pass.budget.check();
    // The later layers take the longer.
    const auto weight = [](std::uint64_t layers) { return layers * layers; };
    if (worker == 0) {
      workplace.report("partitioning",
                       weight(pass.layer - 1) * (tasks - task) + weight(pass.layer) * task,
                       weight(pass.classes.k()) * tasks);
    }
    if (!workers[worker]) workers[worker] = std::make_unique<RowPartitioner>(pass);
    workers[worker]->fill_stream(task);
  });
}

// In each row, the groups that can be part of a longer sequence come first.
Layer to_layer(Partition pairs, const Vector<SetId>& sequences, std::uint32_t vertices,
               const Workplace& workplace) {
  Partition::Stream total;
  for (Partition::Stream& stream : pairs.streams) {  // each becomes the sum of those before it
    total.runs += std::exchange(stream.runs, total.runs);
    total.pairs += std::exchange(stream.pairs, total.pairs);
  }
  Layer layer(vertices, total.runs, total.pairs, workplace);
  parallel_for(workplace.workers(), pairs.streams.size(), [&](std::size_t stream, unsigned) {
    auto groups = static_cast<std::uint32_t>(pairs.streams[stream].runs);
    auto targets = static_cast<std::uint32_t>(pairs.streams[stream].pairs);
    const std::pair sources = share_of(vertices, stream, pairs.streams.size());
    std::uint32_t next_source = sources.first;
    std::uint32_t joinable = 0;  // the end of those in the current row
    drain_runs(*pairs.spill, stream, [&](std::uint32_t tag, std::uint32_t source, auto run) {
      while (next_source <= source) joinable = layer.rows[next_source++] = groups;
      layer.groups[groups] = {tag, targets, static_cast<std::uint32_t>(run.size())};
      if (sequences[tag] != SetId::none) std::swap(layer.groups[groups], layer.groups[joinable++]);
      ++groups;
      for (const std::uint32_t target : run) layer.targets[targets++] = VertexId{target};
    });
    while (next_source < sources.second) layer.rows[next_source++] = groups;
  });
  return layer;
}

std::vector<bool> included_arcs(const Layer& arcs, const SequenceFilter& filter) {
  std::vector<bool> included;
  for (const Layer::Group& group : arcs.groups) {
    while (included.size() <= group.tag)
      included.push_back(
          filter.includes(Arc::from_code(static_cast<std::uint32_t>(included.size()))));
  }
  return included;
}

}  // namespace

Partition partition_pairs(const Layer& arcs, Classes& classes, const Limits& limits,
                          const Workplace& workplace,
                          const std::function<void(unsigned, ClassId)>& on_layer) {
  Budget& budget = *workplace.budget;
  const std::vector<bool> included = included_arcs(arcs, classes.sets().filter());
  std::vector<Layer> lower;
  Vector<SetId> sequences(budget);
  for (unsigned layer = 1;; ++layer) {
    const auto first = static_cast<ClassId>(classes.size());
    Partition result{Vector<std::uint64_t>(classes.size(), budget)};
    Pass pass{layer, arcs, included, lower, sequences, limits, budget, classes, result};
    run(pass, workplace);
    if (layer == classes.k()) lower.clear();
    on_layer(layer, first);
    if (layer == classes.k()) return result;

    for (Pacer pacer(budget); sequences.size() < classes.size(); pacer.tick(32))
      sequences.push_back(classes.sequences(static_cast<ClassId>(sequences.size())));
    lower.push_back(to_layer(std::move(result), sequences, arcs.vertices(), workplace));
  }
}

}  // namespace waymark::index
