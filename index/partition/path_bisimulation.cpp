#include "index/partition/path_bisimulation.h"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <utility>

#include "index/partition/refiner.h"
#include "storage/support/parallel.h"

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
        cells_(pass.budget) {}

  void add_row(VertexId source, RunWriter& out) {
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
    spell_signatures();
    intern_signatures();
    for (const Cell& cell : cells_) out.add({raw(cell.id), source, cell.targets});
    refiner_.clear();
  }

 private:
  struct Paths {
    Refiner::Token combination;
    Vertices targets;
  };
  struct Cell {
    Vertices targets;
    ClassId id;  // none until the signature is interned
    std::size_t first_word;
    std::size_t words;
  };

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
        for (const VertexId middle : lower(split).targets_of(left))
          collect_paths(left.tag, lower(pass_.layer - split), middle);
      }
    }
    std::ranges::sort(paths_, {}, &Paths::combination);
    for (std::size_t at = 0; at < paths_.size(); ++at) {
      if (at == 0 || paths_[at].combination != paths_[at - 1].combination)
        refiner_.start(paths_[at].combination);
      refiner_.add(paths_[at].targets);
      step(paths_[at].targets.size());
    }
  }

  void collect_paths(std::uint32_t left, const Layer& rights, VertexId middle) {
    std::size_t tested = 0;
    for (const Layer::Group& right : rights.row(middle)) {
      if (pass_.sequences[right.tag] == SetId::none) break;
      ++tested;
      if (join_test_(pass_.sequences[left], pass_.sequences[right.tag]))
        paths_.push_back({pack(left, right.tag), rights.targets_of(right)});
    }
    step(tested);
  }

  void spell_signatures() {
    words_.clear();
    cells_.clear();
    for (const Refiner::Cell& cell : refiner_.finish()) {
      const std::size_t start = words_.size();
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
      if (words_.size() == start) {
        // This layer does not have these pairs, which therefore keep their class to the end.
        if (pass_.layer == pass_.classes.k())
          cells_.push_back({refiner_.targets(cell), ancestor, 0, 0});
        continue;
      }
      words_.push_back(raw(ancestor));
      words_.push_back(Signature::first_word(pass_.layer, loop));
      std::reverse(words_.data() + start, words_.data() + words_.size());
      cells_.push_back({refiner_.targets(cell), ClassId::none, start, words_.size() - start});
    }
  }

  void intern_signatures() {
    hashed_.clear();
    for (const Cell& cell : cells_)
      hashed_.emplace_back(std::span(words_.data() + cell.first_word, cell.words));

    const std::lock_guard lock(pass_.mutex);
    Partition& result = pass_.result;
    for (std::size_t at = 0; at < cells_.size(); ++at) {
      if (cells_[at].id == ClassId::none) cells_[at].id = pass_.classes.intern(hashed_[at]);
    }
    result.sizes.resize(pass_.classes.size());
    for (const Cell& cell : cells_) {
      result.sizes[raw(cell.id)] += cell.targets.size();
      result.pairs += cell.targets.size();
    }
    result.runs += cells_.size();
    pass_.steps += std::exchange(steps_, 0);
    if (result.pairs > pass_.limits.pairs) throw Overflow(Overflow::Cause::pairs, pass_.layer);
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
  Buffer<Cell> cells_;
  std::vector<Classes::Hashed> hashed_;
};

void run(Pass& pass, const Workplace& workplace) {
  constexpr std::uint64_t kMaxTasks = 2048;
  constexpr std::uint64_t kLeastTaskSources = 32;
  const std::uint64_t vertices = pass.arcs.vertices();
  const std::uint64_t tasks = std::min(kMaxTasks, vertices / kLeastTaskSources + 1);
  // Each thread has two words for every vertex.
  const std::uint64_t scratch_room =
      std::min<std::uint64_t>(pass.budget.memory_limit() / 8, 1 << 29);
  const auto threads = static_cast<unsigned>(std::clamp<std::uint64_t>(
      scratch_room / (8 * vertices + 1), 1, thread_count(workplace.threads)));

  pass.result.spill = std::make_unique<storage::Spill>(workplace.folder, pass.budget);
  pass.result.streams = tasks;
  std::vector<std::unique_ptr<RowPartitioner>> workers(threads);
  parallel_for(threads, tasks, [&](std::size_t task, unsigned worker) {
    pass.budget.check();
    if (worker == 0)
      workplace.report("partitioning", (pass.layer - 1) * tasks + task, pass.classes.k() * tasks);
    if (!workers[worker]) workers[worker] = std::make_unique<RowPartitioner>(pass);
    RunWriter out(*pass.result.spill, task, pass.budget);
    for (auto source = vertices * task / tasks; source < vertices * (task + 1) / tasks; ++source)
      workers[worker]->add_row(static_cast<VertexId>(source), out);
    out.flush();
  });
}

// In each row, the groups that can be part of a longer sequence come first.
Layer to_layer(Partition pairs, const Vector<SetId>& sequences, std::uint32_t vertices,
               Budget& budget) {
  Layer layer(vertices, budget);
  layer.allocate(pairs.runs, pairs.pairs);
  Layer::Group* group = layer.groups.data();
  std::uint32_t filled = 0;
  pairs.drain([&](const Run& run) {
    const auto size = static_cast<std::uint32_t>(run.targets.size());
    *group++ = {run.tag, filled, size};
    std::ranges::copy(run.targets, layer.targets.data() + filled);
    filled += size;
    ++layer.rows[raw(run.source) + 1];
  });
  std::partial_sum(layer.rows.begin(), layer.rows.end(), layer.rows.begin());
  for (std::uint32_t source = 0; source < vertices; ++source) {
    std::partition(layer.groups.data() + layer.rows[source],
                   layer.groups.data() + layer.rows[source + 1],
                   [&](const Layer::Group& each) { return sequences[each.tag] != SetId::none; });
  }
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
    lower.push_back(to_layer(std::move(result), sequences, arcs.vertices(), budget));
  }
}

}  // namespace waymark::index
