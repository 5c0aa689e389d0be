#include "query/operators/crew.h"

#include <algorithm>
#include <atomic>
#include <limits>
#include <mutex>

namespace waymark::query {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr std::chrono::nanoseconds kStrideTime = 40us;
constexpr std::chrono::nanoseconds kTimeBeforeThreads = 80us;
constexpr std::chrono::nanoseconds kTimeLeftForThreads = 250us;
constexpr std::size_t kStridesInRound = 512;  // for each thread
constexpr std::size_t kBlocksInRound = 16;    // likewise
// Rows that come faster than this gain nothing from a thread, as they then cross between caches.
constexpr std::chrono::nanoseconds kCheapRow = 2ns;
constexpr unsigned kUntimedBlocks = 8;
// With lengths, paths and spare room. All buffers together get a small share of the memory left.
constexpr std::size_t kBytesForCell = 32;
constexpr std::size_t kShareOfMemory = 8;

}  // namespace

RowBlock Worker::run_once(Vertices& todo, std::size_t enough) {
  clear();
  run(todo, enough);
  return size() > 0 ? rows(0, size()) : RowBlock{};
}

std::uint64_t Worker::count(Vertices todo) {
  std::uint64_t rows = 0;
  for (; !todo.empty() || is_midway(); clear()) {
    run(todo, rows_in_block(2));
    rows += size();
  }
  return rows;
}

Crew::Crew(Context& context, Options options, std::function<std::unique_ptr<Worker>()> hire)
    : context_(context), options_(options), hire_(std::move(hire)) {}

RowBlock Crew::next() {
  while (ready_.empty() && (!left_.empty() || std::ranges::any_of(seats_, &Seat::is_busy))) {
    context_.budget.check();
    if (seats_.empty()) seats_.push_back({hire_()});
    // Vertices that a seat has claimed are no longer among those left, so only a round ends them.
    const bool is_in_round = !seats_.front().todo.empty() ||
                             std::ranges::any_of(std::span(seats_).subspan(1), &Seat::is_busy);
    if (is_in_round || wants_threads()) {
      run_together();
    } else if (const RowBlock block = run_alone(); block.size > 0) {
      given_ = {};
      rows_given_ += block.size;
      return block;
    }
  }
  if (ready_.empty()) return {};
  given_ = ready_.back();
  ready_.pop_back();
  rows_given_ += given_.size;
  return seats_[given_.seat].worker->rows(given_.first, given_.size);
}

std::uint64_t Crew::count() {
  counted_ = 0;
  next();
  return *counted_;
}

bool Crew::wants_threads() const {
  const auto strides_left = static_cast<std::int64_t>(left_.size() / stride_);
  return costly_ >= kTimeBeforeThreads && strides_left * stride_time_ >= kTimeLeftForThreads &&
         options_.may_use_threads && context_.has_idle_threads();
}

// Aims the stride at kStrideTime, and notes whether threads would help.
void Crew::record(std::chrono::nanoseconds spent, std::size_t vertices, std::uint64_t rows) {
  const bool costly = spent > kCheapRow * static_cast<std::int64_t>(rows);
  // One long stride may have done work for all that follow, so it alone decides nothing.
  costly_ =
      costly ? std::min(costly_ + std::min(spent, kStrideTime), kTimeBeforeThreads) : costly_ / 2;
  unrecorded_ += std::max(spent, 1ns);
  if (vertices == 0) return;
  const auto done = static_cast<std::int64_t>(vertices);
  const auto fitting = static_cast<std::size_t>(kStrideTime * done / unrecorded_);
  stride_ = std::clamp<std::size_t>(fitting, (stride_ + 1) / 2, 8 * stride_);
  stride_time_ = std::exchange(unrecorded_, 0ns) * static_cast<std::int64_t>(stride_) / done;
}

RowBlock Crew::run_alone() {
  auto& [worker, todo] = seats_.front();
  // While rows are far too cheap for threads, a look at the clock now and then will do.
  const bool is_timed = untimed_ == 0 || --untimed_ == 0;
  const Clock::time_point started = is_timed ? Clock::now() : Clock::time_point();
  todo = left_.first(std::min(stride_, left_.size()));
  const std::size_t offered = todo.size();
  RowBlock block;
  if (counted_) {
    worker->clear();
    counted_ = count_rows(worker->count(std::exchange(todo, {})), 1, *counted_);
  } else {
    // Blocks start small, and end at the limit, as the row after it may take long to find.
    const std::uint64_t wanted = options_.limit.value_or(~std::uint64_t{0}) - rows_given_;
    block = worker->run_once(todo, std::clamp<std::uint64_t>(std::min(8 * rows_given_, wanted), 1,
                                                             rows_in_block(options_.width)));
  }
  const std::size_t taken = offered - std::exchange(todo, {}).size();
  left_ = left_.subspan(taken);
  if (left_.empty() || !is_timed) return block;
  const std::chrono::nanoseconds spent = Clock::now() - started;
  record(spent, taken, block.size);
  if (4 * spent < kCheapRow * static_cast<std::int64_t>(block.size)) untimed_ = kUntimedBlocks;
  return block;
}

void Crew::run_together() {
  const unsigned threads = context_.threads;
  while (seats_.size() < threads) seats_.push_back({hire_()});
  const std::uint64_t block = std::min<std::uint64_t>(options_.limit.value_or(~std::uint64_t{0}),
                                                      rows_in_block(options_.width));
  const std::uint64_t room = context_.budget.memory_left() / kShareOfMemory / threads /
                             kBytesForCell / (options_.width + 1);
  const std::size_t quota = std::clamp<std::uint64_t>(room, 1, kBlocksInRound * block);
  const std::size_t most =
      options_.keeps_order ? std::numeric_limits<std::size_t>::max() : 2 * quota;
  const std::size_t offered = std::min(left_.size(), kStridesInRound * threads * stride_);
  const bool only_counts = counted_.has_value();
  std::atomic<std::size_t> claimed{0};
  std::mutex mutex;
  std::uint64_t rows = 0;

  const auto work = [&](std::size_t number, unsigned) {
    auto& [worker, todo] = seats_[number];
    std::vector<Piece> pieces;
    std::uint64_t counted = 0;
    worker->clear();
    do {
      if (!seats_[number].is_busy()) {
        const std::size_t first = claimed.fetch_add(stride_);
        if (first >= offered) break;
        todo = left_.subspan(first, std::min(stride_, offered - first));
      }
      Piece piece{todo.data(), number, worker->size()};
      if (only_counts) {
        counted = count_rows(worker->count(std::exchange(todo, {})), 1, counted);
      } else {
        worker->run(todo, most);
      }
      piece.size = worker->size() - piece.first;
      if (piece.size > 0) pieces.push_back(piece);
    } while (!seats_[number].is_busy() && worker->size() < quota);
    const std::scoped_lock lock(mutex);
    ready_.insert(ready_.end(), pieces.begin(), pieces.end());
    if (only_counts) counted_ = count_rows(counted, 1, *counted_);
    rows += worker->size();
  };

  const Clock::time_point started = Clock::now();
  ++context_.parallel_rounds;
  context_.threads_are_busy = true;  // a failure ends the query, so it need not be reset then
  parallel_for(threads, threads, work);
  context_.threads_are_busy = false;

  const std::size_t taken = std::min(claimed.load(), offered);
  left_ = left_.subspan(taken);
  std::ranges::sort(ready_, std::greater<>(), &Piece::from);
  const std::chrono::nanoseconds spent = Clock::now() - started;
  record(spent * threads, taken, rows);
  if (spent < kCheapRow * static_cast<std::int64_t>(rows) / threads) costly_ = 0ns;
}

}  // namespace waymark::query
