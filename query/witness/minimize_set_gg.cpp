#include "query/witness/minimize_set_gg.h"

#include <utility>

#include "query/grammar/chart.h"
#include "query/witness/bucket_queue.h"

namespace waymark::query::witness {
namespace {

using grammar::Chain;
using grammar::Move;
using grammar::plus;

// A settled item of some row.
struct Item {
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
struct Row : grammar::RowBase {
  Chain<Item> results{};
  Chain<Caller> callers{};
};

struct Candidate {
  Row* row;
  VertexId vertex;
  Link link;
};

class MinimizeSetGG final : public Search {
 public:
  MinimizeSetGG(const grammar::NormalForm& form, bool with_paths, Context& context)
      : pacer_(context.budget),
        chart_(form, context),
        queue_(context.budget),
        queued_(context.budget),
        found_(context.budget),
        trails_(with_paths ? std::make_shared<Trails>(context.budget) : nullptr) {}

  void start(VertexId origin) override {
    pacer_.tick(8);
    if (queue_.empty()) chart_.end_round();
    found_.clear();
    goal_ = nullptr;
    if (!chart_.may_derive(chart_.root(), origin)) return;
    goal_ = &call(chart_.root(), origin);
    goal_->results.for_each_chunk([&](std::span<const Item> items) {
      found_.insert(found_.end(), items.begin(), items.end());
    });
  }

  std::size_t advance(std::size_t steps, Finds& finds) override {
    std::size_t taken = 0;
    for (; taken < steps && goal_ != nullptr && !queue_.empty(); ++taken) settle_next();
    std::size_t at = finds.size();
    finds.resize(at + found_.size());
    for (const Item& item : found_) finds.set(at++, item.vertex, item.length, item.trail);
    pacer_.tick(found_.size());
    found_.clear();
    return taken;
  }

  const std::shared_ptr<Trails>& trails() const override { return trails_; }

 private:
  // A short queue just takes every candidate, and drops the repeats as they come out.
  static constexpr std::size_t kShortQueue = 4096;

  Row& call(const grammar::Box& box, VertexId origin) {
    return chart_.call(box, origin,
                       [&](Row& entry) { offer(entry, origin, 0, Link::same(Trail::empty)); });
  }

  // The paper's PRODUCEGG.
  void offer(Row& row, VertexId vertex, Length length, Link link) {
    if (row.targets.contains(vertex)) return;
    if (queue_.size() >= kShortQueue && !improves(row, vertex, length)) return;
    queue_.push(length, {&row, vertex, link});
  }

  bool improves(const Row& row, VertexId vertex, Length length) {
    const auto [best, is_new] = queued_.try_emplace({&row, vertex}, length);
    return is_new || length < std::exchange(best->second, std::min(best->second, length));
  }

  void settle_next() {
    pacer_.tick(4);
    const auto [length, candidate] = queue_.pop();
    Row& row = *candidate.row;
    if (!chart_.insert(row, candidate.vertex)) return;
    if (!queued_.empty()) queued_.erase({&row, candidate.vertex});

    const Item item{length, candidate.vertex,
                    trails_ ? trails_->add(candidate.link) : Trail::empty};
    const grammar::State& state = chart_.state_of(row);
    for (const Move& move : state.moves) follow(row, item, move);
    if (state.is_exit) give_result(row, item);
  }

  void follow(Row& row, const Item& item, const Move& move) {
    pacer_.tick();
    switch (move.kind) {
      case Move::Kind::skip:
      case Move::Kind::test:
        if (move.passes(row.key.origin, item.vertex))
          offer(chart_.after(row, move), item.vertex, item.length, Link::same(item.trail));
        break;
      case Move::Kind::edge:
        if (const Vertices targets = move.terminal->row(item.vertex); !targets.empty())
          extend(chart_.after(row, move), item, move.arc, targets);
        break;
      case Move::Kind::family:
        chart_.follow_family(row, move, item.vertex,
                             [&](Row& next, const grammar::FamilyIndex::Run& run) {
                               extend(next, item, run.arc, run.targets);
                             });
        break;
      case Move::Kind::call:
        if (chart_.may_derive(*move.callee, item.vertex))
          await(call(*move.callee, item.vertex),
                {&chart_.after(row, move), item.length, item.trail});
        break;
    }
  }

  void extend(Row& next, const Item& item, Arc arc, Vertices targets) {
    pacer_.tick(targets.size());
    for (const VertexId target : targets)
      offer(next, target, plus(item.length, 1), Link::extend(item.trail, arc, target));
  }

  void await(Row& callee, const Caller& caller) {
    if (!chart_.is_complete(callee)) callee.callers.push(caller, chart_.round_arena());
    callee.results.for_each_chunk([&](std::span<const Item> results) {
      pacer_.tick(results.size());
      for (const Item& result : results) join(caller, result);
    });
  }

  void give_result(Row& row, const Item& result) {
    row.results.push(result, chart_.arena_of(row));
    if (&row == goal_) found_.push_back(result);
    row.callers.for_each_chunk([&](std::span<const Caller> callers) {
      pacer_.tick(callers.size());
      for (const Caller& caller : callers) join(caller, result);
    });
  }

  void join(const Caller& caller, const Item& result) {
    offer(*caller.next, result.vertex, plus(caller.length, result.length),
          Link::join(caller.trail, result.trail));
  }

  Pacer pacer_;
  grammar::Chart<Row> chart_;
  BucketQueue<Candidate> queue_;
  grammar::FlatMap<std::pair<const Row*, VertexId>, Length> queued_;  // the least length of each
  const Row* goal_ = nullptr;
  Buffer<Item> found_;  // results of the goal that have not been handed out
  std::shared_ptr<Trails> trails_;
};

}  // namespace

std::unique_ptr<Search> minimize_set_gg(const grammar::NormalForm& form, bool with_paths,
                                        Context& context) {
  return std::make_unique<MinimizeSetGG>(form, with_paths, context);
}

}  // namespace waymark::query::witness
