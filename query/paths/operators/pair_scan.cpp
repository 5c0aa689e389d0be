#include "query/paths/operators/pair_scan.h"

#include <algorithm>
#include <atomic>
#include <limits>

#include "storage/support/parallel.h"

namespace waymark::query::paths {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr std::chrono::nanoseconds kStrideTime = 40us;
constexpr std::chrono::nanoseconds kTimeBeforeThreads = 150us;
constexpr std::size_t kLeastStridesForThreads = 16;
constexpr std::size_t kStridesInBatch = 512;
constexpr std::size_t kRowsInBatch = 1 << 18;
// Rows that come faster than this gain nothing from a thread, as they then cross between caches.
constexpr std::chrono::nanoseconds kCheapRow = 2ns;

}  // namespace

class alignas(64) PairScan::Worker {
 public:
  Worker(Operator& input, const VertexSet* allowed)
      : link_(input),
        allowed_(allowed),
        pacer_(input.context().budget),
        sources_(input.context().budget),
        targets_(input.context().budget) {}

  // Takes sources from the front until it holds `enough` pairs, and returns how many it took.
  std::size_t list(Vertices sources, std::size_t enough) {
    link_.expect(sources);
    std::size_t taken = 0;
    while (taken < sources.size() && size_ < enough) {
      const VertexId source = sources[taken++];
      append(source, link_.row(source));
    }
    return taken;
  }

  std::uint64_t count(Vertices sources) {
    link_.expect(sources);
    std::uint64_t rows = 0;
    for (const VertexId source : sources) {
      pacer_.tick();
      rows += allowed_ == nullptr ? link_->count(source) : count_allowed(link_.row(source));
    }
    return rows;
  }

  std::size_t size() const { return size_; }
  void clear() { size_ = 0; }
  index::PairRun pairs(std::size_t first, std::size_t size) const {
    return {sources_.data() + first, targets_.data() + first, size};
  }

 private:
  static constexpr std::size_t kShortRow = 8;

  void append(VertexId source, Vertices row) {
    pacer_.tick(row.size() + 1);
    if (size_ + row.size() + kShortRow > targets_.size()) [[unlikely]] {
      targets_.resize(std::max<std::size_t>(2 * (size_ + row.size() + kShortRow), 1024));
      sources_.resize(targets_.size());
    }
    VertexId* const targets = targets_.data() + size_;
    std::size_t added = 0;
    if (allowed_ != nullptr) {
      for (const VertexId target : row) {
        targets[added] = target;
        added += allowed_->contains(target) ? 1 : 0;
      }
    } else if (row.size() == 1) {
      targets[added++] = row[0];
    } else {
      added = static_cast<std::size_t>(std::ranges::copy(row, targets).out - targets);
    }
    // Filling whole groups takes fewer turns of the loop, and so fewer mispredicted exits.
    VertexId* const sources = sources_.data() + size_;
    std::size_t filled = 0;
    do {
      std::fill_n(sources + filled, kShortRow, source);
    } while ((filled += kShortRow) < added);
    size_ += added;
  }

  std::size_t count_allowed(Vertices row) {
    pacer_.tick(row.size());
    return static_cast<std::size_t>(
        std::ranges::count_if(row, [&](VertexId target) { return allowed_->contains(target); }));
  }

  Link link_;
  const VertexSet* allowed_;
  Pacer pacer_;
  Buffer<VertexId> sources_;
  Buffer<VertexId> targets_;
  std::size_t size_ = 0;
};

PairScan::PairScan(Operator& input, Bounds bounds, std::size_t block_rows)
    : input_(input), bounds_(bounds), block_rows_(block_rows), chosen_(input.context().budget) {
  input.open(bounds);
}

PairScan::~PairScan() = default;

void PairScan::start() {
  const VertexSet* wanted = bounds_.sources;
  if (wanted == nullptr) {
    left_ = input_.sources();
  } else if (wanted->size() <= wanted->words().size() || wanted->size() < 64) {
    chosen_.assign(wanted->members().begin(), wanted->members().end());
    std::ranges::sort(chosen_);
    left_ = chosen_;
  } else {
    const Vertices sources = input_.sources();
    chosen_.assign(sources.begin(), sources.end());
    filter(chosen_, [&](VertexId source) { return wanted->contains(source); });
    left_ = chosen_;
  }
  workers_.push_back(std::make_unique<Worker>(input_, bounds_.targets));
}

index::PairRun PairScan::next() {
  if (workers_.empty()) start();
  while (ready_.empty() && !left_.empty()) {
    input_.context().budget.check();
    const bool worth_threads =
        costly_ >= kTimeBeforeThreads && left_.size() >= kLeastStridesForThreads * stride_;
    if (worth_threads && input_.context().threads > 1 && input_.shareable()) {
      run_in_parallel();
    } else {
      run_alone();
    }
  }
  if (ready_.empty()) return {};
  const Morsel morsel = ready_.back();
  ready_.pop_back();
  return workers_[morsel.worker]->pairs(morsel.first, morsel.size);
}

std::uint64_t PairScan::count() {
  counting_ = true;
  next();
  return counted_;
}

// Aims the stride at kStrideTime, and notes whether threads would help.
void PairScan::record(std::chrono::nanoseconds spent, std::size_t sources, std::uint64_t rows) {
  const auto fitting = static_cast<std::size_t>(kStrideTime * static_cast<std::int64_t>(sources) /
                                                std::max(spent, 1ns));
  stride_ = std::clamp<std::size_t>(fitting, (stride_ + 1) / 2, 8 * stride_);
  // One long stride may have done work for all that follow, so it alone decides nothing.
  const bool costly = spent > kCheapRow * static_cast<std::int64_t>(rows);
  costly_ =
      costly ? std::min(costly_ + std::min(spent, kStrideTime), kTimeBeforeThreads) : costly_ / 2;
}

void PairScan::run_alone() {
  Worker& worker = *workers_.front();
  const Clock::time_point started = Clock::now();
  std::size_t taken = std::min(stride_, left_.size());
  worker.clear();
  if (counting_) {
    counted_ += worker.count(left_.first(taken));
  } else {
    taken = worker.list(left_.first(taken), block_rows_);
  }
  left_ = left_.subspan(taken);
  if (worker.size() > 0) ready_.push_back({0, 0, worker.size()});
  if (!left_.empty()) record(Clock::now() - started, taken, worker.size());
}

void PairScan::run_in_parallel() {
  const unsigned threads = input_.context().threads;
  while (workers_.size() < threads)
    workers_.push_back(std::make_unique<Worker>(input_, bounds_.targets));
  const std::size_t strides =
      std::min((left_.size() + stride_ - 1) / stride_, kStridesInBatch * threads);
  const std::size_t enough = std::min(kRowsInBatch, block_rows_ * 128);
  ready_.assign(strides, {});
  std::atomic<std::size_t> next_stride{0};
  std::atomic<std::uint64_t> counted{0};
  std::atomic<std::size_t> listed{0};

  const Clock::time_point started = Clock::now();
  for (const auto& worker : workers_) worker->clear();
  parallel_for(threads, threads, [&](std::size_t, unsigned number) {
    Worker& worker = *workers_[number];
    // A stride is claimed only when it will be run, so those that ran are the first ones.
    for (std::size_t at = 0; listed < enough && (at = next_stride++) < strides;) {
      const Vertices sources =
          left_.subspan(at * stride_, std::min(stride_, left_.size() - at * stride_));
      if (counting_) {
        counted += worker.count(sources);
        continue;
      }
      const std::size_t first = worker.size();
      worker.list(sources, std::numeric_limits<std::size_t>::max());
      ready_[at] = {number, first, worker.size() - first};
      listed += worker.size() - first;
    }
  });

  const std::size_t taken = std::min(left_.size(), std::min(next_stride.load(), strides) * stride_);
  left_ = left_.subspan(taken);
  counted_ += counted;
  std::erase_if(ready_, [](const Morsel& morsel) { return morsel.size == 0; });
  std::ranges::reverse(ready_);
  const std::chrono::nanoseconds spent = Clock::now() - started;
  record(spent * threads, taken, listed);
  if (spent < kCheapRow * static_cast<std::int64_t>(listed) / threads) costly_ = 0ns;
}

std::shared_ptr<const PairTable> collect(Operator& input, Bounds bounds) {
  PairScan scan(input, bounds);
  if (auto result = input.result()) return result;
  Context& context = input.context();
  PairTable::Builder table(context.budget);
  VertexSet sorter = empty_set(context);
  for (index::PairRun run = scan.next(); run.size > 0; run = scan.next()) {
    for (std::size_t first = 0, end = 0; first < run.size; first = end) {
      bool sorted = true;
      for (end = first + 1; end < run.size && run.sources[end] == run.sources[first]; ++end) {
        sorted &= run.targets[end - 1] < run.targets[end];
      }
      Vertices row(run.targets + first, end - first);
      if (!sorted) {
        sorter.clear();
        sorter.insert(row);
        sorter.sort();
        row = sorter.members();
      }
      table.add_row(run.sources[first], row);
    }
  }
  return std::make_shared<const PairTable>(std::move(table).finish());
}

}  // namespace waymark::query::paths
