#include "query/operators/searches/shortest.h"

#include <algorithm>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/searches/sweep.h"

namespace waymark::query {
namespace {

// Pairs, shared out between the two directions. Each row is one search.
struct Cover {
  PairTable forward;   // by source
  PairTable backward;  // by target
};

// The pairs whose row is longer, by at least `lead`, than their row in `transposed`.
PairTable heavier_rows(const PairTable& table, const PairTable& transposed, std::size_t lead,
                       Budget& budget) {
  Pacer pacer(budget);
  PairTable::Builder builder(budget);
  Buffer<VertexId> kept(budget);
  for (const VertexId origin : table.sources()) {
    const Vertices row = table.row(origin);
    pacer.tick(row.size());
    kept.clear();
    for (const VertexId vertex : row) {
      if (row.size() >= transposed.row(vertex).size() + lead) kept.push_back(vertex);
    }
    builder.add_row(origin, kept);
  }
  return std::move(builder).finish();
}

// All sources, all targets, or for each pair the end that has more pairs: whichever takes the
// fewest searches. With the last, n sources of one target and n targets of one source take two.
Cover cover(PairTable pairs, Budget& budget) {
  PairTable transposed = pairs.transposed(budget);
  const std::size_t sources = pairs.sources().size();
  const std::size_t targets = transposed.sources().size();
  Cover mixed{heavier_rows(pairs, transposed, 0, budget),
              heavier_rows(transposed, pairs, 1, budget)};
  // A second direction has set-up costs of its own, so it has to gain a good deal.
  if (2 * (mixed.forward.sources().size() + mixed.backward.sources().size()) <
      std::min(sources, targets))
    return mixed;
  return 2 * targets <= sources ? Cover{{}, std::move(transposed)} : Cover{std::move(pairs), {}};
}

class FixedLengthCursor final : public Cursor {
 public:
  FixedLengthCursor(std::unique_ptr<Cursor> pairs, Length length, Budget& budget)
      : pairs_(std::move(pairs)), length_(length), lengths_(budget) {}

  RowBlock next() override {
    RowBlock block = pairs_->next();
    if (block.size > 0) refuse_too_long({&length_, 1});
    if (lengths_.size() < block.size) lengths_.resize(block.size, length_);
    block.lengths = lengths_.data();
    return block;
  }

  PlanNode explain() override {
    return {.text = "every path has length " + std::to_string(length_),
            .children = {pairs_->explain()}};
  }

 private:
  std::unique_ptr<Cursor> pairs_;
  Length length_;
  Buffer<Length> lengths_;
};

class ShortestCursor final : public Cursor {
 public:
  explicit ShortestCursor(ShortestPlan plan)
      : context_(*plan.network->context),
        plan_(std::move(plan)),
        first_(std::move(plan_.network), plan_.with_paths, plan_.pairs != nullptr, plan_.limit) {
    if (plan_.opposite)
      opposite_.emplace(std::move(plan_.opposite), plan_.with_paths, false, plan_.limit);
  }

  RowBlock next() override {
    while (true) {
      const RowBlock block = current_ != nullptr ? current_->next() : RowBlock{};
      if (block.size > 0 || !begin_more()) return block;
    }
  }

  std::shared_ptr<const Witness> witness(std::size_t row) override {
    return current_->witness(row);
  }

  PlanNode explain() override {
    const Network& network = first_.network();
    PlanNode plan{
        "shortest paths of " +
        describe(network.backward ? inverse(network.path) : network.path, context_.graph)};
    plan.children.push_back(
        {first_.algorithm() + ", " + network.direction(plan_.ends), {}, network.explain()});
    if (!plan_.pairs) return plan;
    plan.children.push_back(
        {plan_.pairs_come_first ? "for the pairs of" : "and if that finds little, for the pairs of",
         {},
         {plan_.pairs->explain()}});
    return plan;
  }

 private:
  static constexpr std::size_t kLargestBatch = std::size_t{1} << 22;

  // Gives a sweep more origins; false if none are left.
  bool begin_more() {
    const Network& network = first_.network();
    if (current_ == nullptr && !plan_.pairs_come_first) {
      const auto [origins, goals] = network.backward ? plan_.ends.swapped() : plan_.ends;
      current_ = &first_;
      first_.begin(network.origins(origins),
                   {.from_all = or_null(goals_ = context_.set_of(goals))});
      return true;
    }
    if (!plan_.pairs_come_first && !first_.left_out()) return false;
    while (batch_.forward.empty() && batch_.backward.empty()) {
      if (pairs_ended_) return false;
      draw_batch();
    }
    const bool backward = batch_.forward.empty();
    wanted_ = std::exchange(backward ? batch_.backward : batch_.forward, {});
    current_ = backward == network.backward ? &first_ : &*opposite_;
    current_->begin(wanted_.sources(), {.by_origin = &wanted_});
    return true;
  }

  void draw_batch() {
    const VertexSet* left_out = or_null(first_.left_out());
    const std::size_t origin_column = first_.network().backward ? 1 : 0;
    Buffer<VertexId> sources(context_.budget);
    Buffer<VertexId> targets(context_.budget);
    while (sources.size() < batch_size_ && !pairs_ended_) {
      const RowBlock block = plan_.pairs->next();
      pairs_ended_ = block.size == 0;
      for (std::size_t row = 0; row < block.size; ++row) {
        if (left_out != nullptr && !left_out->contains(block.columns[origin_column][row])) continue;
        sources.push_back(block.columns[0][row]);
        targets.push_back(block.columns[1][row]);
      }
    }
    batch_size_ = std::min(8 * batch_size_, kLargestBatch);
    batch_ = cover(PairTable::from_pairs(sources, targets, context_.budget), context_.budget);
  }

  Context& context_;
  ShortestPlan plan_;
  std::optional<VertexSet> goals_;
  PairTable wanted_;
  Sweep first_;
  std::optional<Sweep> opposite_;
  Sweep* current_ = nullptr;

  bool pairs_ended_ = false;
  std::size_t batch_size_ =
      std::clamp<std::uint64_t>(plan_.limit.value_or(1 << 16), 1, kLargestBatch);
  Cover batch_;
};

}  // namespace

std::unique_ptr<Cursor> shortest_paths(ShortestPlan plan) {
  return std::make_unique<ShortestCursor>(std::move(plan));
}

std::unique_ptr<Cursor> with_length(std::unique_ptr<Cursor> pairs, Length length, Budget& budget) {
  return std::make_unique<FixedLengthCursor>(std::move(pairs), length, budget);
}

}  // namespace waymark::query
