#include "query/operators/searches/minimize_set_gg.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "query/operators/searches/bucket_queue.h"
#include "query/operators/searches/chart.h"

namespace waymark::query {
namespace {

// A settled item of some row.
struct Settled {
  Length length;
  VertexId vertex;
  Trail trail;
};

struct Row;

// An item that has made a call, and the row that the results of the call extend it into.
struct Caller {
  Row* next;
  Length length;
  Trail trail;
};

// `targets` are the settled vertices. Only an exit's items are ever read again, so only it keeps
// their lengths.
struct Row : RowBase<Row> {
  Chain<Settled> results{};
  Chain<Caller> callers{};
  std::uint32_t head_start = 0;  // the length that led to the first call of the box, or less
  bool is_repeated = false;      // whether another thread has that call too
};

struct Candidate {
  Row* row;
  VertexId vertex;
  TrailPiece piece;
};

class MinimizeSetGG final : public Search {
 public:
  MinimizeSetGG(const Network& network, bool with_paths, Claim claim, Context& context)
      : claim_(std::move(claim)),
        budget_(context.budget),
        pacer_(context.budget),
        chart_(network),
        queue_(context.budget),
        queued_(context.budget),
        found_(context.budget),
        trails_(with_paths ? std::make_shared<Trails>(context.budget) : nullptr) {}

  void start(VertexId origin) override {
    pacer_.tick(8);
    queue_.empty() ? chart_.end_round() : drop_head_starts();
    found_.clear();
    goal_ = nullptr;
    if (!chart_.terminals().may_derive(chart_.root(), origin)) return;
    goal_ = &call(chart_.root(), origin, 0);
    goal_->results.for_each_chunk([&](std::span<const Settled> items) {
      found_.insert(found_.end(), items.begin(), items.end());
    });
  }

  std::size_t advance(std::size_t steps, Finds& finds) override {
    std::size_t taken = 0;
    for (; taken < steps && goal_ != nullptr && !queue_.empty(); ++taken) settle_next();
    std::size_t at = finds.size();
    finds.resize(at + found_.size());
    for (const Settled& item : found_) finds.set(at++, item.vertex, item.length, item.trail);
    pacer_.tick(found_.size());
    found_.clear();
    return taken;
  }

  const std::shared_ptr<Trails>& trails() const override { return trails_; }
  // This counts the work of other threads too, which saves the loops a counter of their own.
  Effort effort() const override { return {budget_.work() - work_before_, chart_.rows_made()}; }
  std::uint64_t repeated_steps() const override { return repeated_steps_; }

 private:
  // A short queue just takes every candidate, and drops the repeats as they come out.
  static constexpr std::size_t kShortQueue = 4096;

  Row& call(const Box& box, VertexId origin, Length priority) {
    return chart_.call(box, origin, [&](Row& entry) {
      entry.head_start = static_cast<std::uint32_t>(
          std::min<Length>(priority, std::numeric_limits<std::uint32_t>::max()));
      entry.is_repeated = claim_ && !claim_(origin);
      offer(entry, origin, 0, TrailPiece::same(Trail::empty));
    });
  }

  static Row& inherit(const Row& row, Row& next) {
    next.head_start = row.head_start;
    next.is_repeated = row.is_repeated;
    return next;
  }
  Row& after(const Row& row, const Move& move) { return inherit(row, chart_.after(row, move)); }

  Length head_start(const Row& row) const { return has_head_starts_ ? row.head_start : 0; }
  Length length_at(Length priority, const Row& row) const {
    return priority == kTooLong ? priority : priority - head_start(row);
  }

  // What an unfinished search has queued may be nearer to the next origin than it was to its own.
  void drop_head_starts() {
    if (!has_head_starts_) return;
    Buffer<std::pair<Length, Candidate>> all(found_.get_allocator());
    while (!queue_.empty()) {
      pacer_.tick(4);
      const auto [priority, candidate] = queue_.pop();
      all.emplace_back(length_at(priority, *candidate.row), candidate);
    }
    has_head_starts_ = false;
    for (const auto& [length, candidate] : all) queue_.push(length) = candidate;
  }

  // The paper's PRODUCEGG.
  [[gnu::always_inline]] void offer(Row& row, VertexId vertex, Length length, TrailPiece piece) {
    if (row.targets.contains(vertex)) return;
    if (queue_.size() >= kShortQueue && !improves(row, vertex, length)) return;
    Candidate& candidate = queue_.push(plus(head_start(row), length));
    candidate.row = &row;
    candidate.vertex = vertex;
    candidate.piece = piece;
  }

  [[gnu::noinline]] bool improves(const Row& row, VertexId vertex, Length length) {
    const auto [best, is_new] = queued_.try_emplace({&row, vertex}, length);
    return is_new || length < std::exchange(best->second, std::min(best->second, length));
  }

  void settle_next() {
    pacer_.tick(4);
    const auto [priority, candidate] = queue_.pop();
    Row& row = *candidate.row;
    repeated_steps_ += row.is_repeated ? 1 : 0;
    if (!chart_.insert(row, candidate.vertex)) return;
    if (!queued_.empty()) queued_.erase({&row, candidate.vertex});

    const Settled item{length_at(priority, row), candidate.vertex,
                       trails_ ? trails_->add(candidate.piece) : Trail::empty};
    const State& state = chart_.state_of(row);
    for (const Move& move : state.moves) follow(row, item, move);
    if (state.is_exit) give_result(row, item);
  }

  void follow(Row& row, Settled item, const Move& move) {
    pacer_.tick();
    switch (move.kind) {
      case Move::Kind::skip:
      case Move::Kind::test:
        if (chart_.terminals().passes(move, row.origin(), item.vertex))
          offer(after(row, move), item.vertex, item.length, TrailPiece::same(item.trail));
        break;
      case Move::Kind::edge:
        chart_.terminals().follow(move, item.vertex, [&](Arc arc, Vertices targets) {
          if (!targets.empty()) extend(after(row, move), item, arc, targets);
        });
        break;
      case Move::Kind::family:
        chart_.follow_family(row, move, item.vertex, [&](Row& next, const LabelSet::Run& run) {
          extend(inherit(row, next), item, run.member.arc, run.targets);
        });
        break;
      case Move::Kind::call:
        if (chart_.terminals().may_derive(*move.callee, item.vertex))
          await(call(*move.callee, item.vertex, plus(head_start(row), item.length)),
                {&after(row, move), item.length, item.trail});
        break;
    }
  }

  void extend(Row& next, Settled item, Arc arc, Vertices targets) {
    pacer_.tick(targets.size());
    for (const VertexId target : targets)
      offer(next, target, plus(item.length, 1), TrailPiece::extend(item.trail, arc, target));
  }

  void await(Row& callee, const Caller& caller) {
    if (!chart_.is_complete(callee)) callee.callers.push(caller, chart_.round_arena());
    callee.results.for_each_chunk([&](std::span<const Settled> results) {
      pacer_.tick(results.size());
      for (const Settled& result : results) join(caller, result);
    });
  }

  void give_result(Row& row, Settled result) {
    row.results.push(result, chart_.arena_of(row));
    if (&row == goal_) found_.push_back(result);
    row.callers.for_each_chunk([&](std::span<const Caller> callers) {
      pacer_.tick(callers.size());
      for (const Caller& caller : callers) join(caller, result);
    });
  }

  [[gnu::always_inline]] void join(const Caller& caller, Settled result) {
    offer(*caller.next, result.vertex, plus(caller.length, result.length),
          TrailPiece::join(caller.trail, result.trail));
  }

  Claim claim_;
  const Budget& budget_;
  std::uint64_t work_before_ = budget_.work();
  Pacer pacer_;
  std::uint64_t repeated_steps_ = 0;
  Chart<Row> chart_;
  BucketQueue<Candidate> queue_;
  FlatMap<std::pair<const Row*, VertexId>, Length> queued_;  // the least length of each
  bool has_head_starts_ = true;
  const Row* goal_ = nullptr;
  Buffer<Settled> found_;  // results of the goal that have not been handed out
  std::shared_ptr<Trails> trails_;
};

}  // namespace

std::unique_ptr<Search> minimize_set_gg(const Network& network, bool with_paths, Claim claim) {
  return std::make_unique<MinimizeSetGG>(network, with_paths, std::move(claim), *network.context);
}

}  // namespace waymark::query
