#include "query/witness/evaluate.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/grammar/counts.h"
#include "query/grammar/origins.h"
#include "query/paths/evaluate.h"
#include "query/witness/cover.h"
#include "query/witness/sweep.h"

namespace waymark::query::witness {
namespace {

// Where all words have one length, the pairs are all there is to find.
class FixedLengthCursor final : public Cursor {
 public:
  FixedLengthCursor(std::unique_ptr<Cursor> pairs, Length length, Budget& budget)
      : pairs_(std::move(pairs)), length_(length), lengths_(budget) {}

  RowBlock next() override {
    RowBlock block = pairs_->next();
    if (block.size > 0) grammar::refuse_too_long({&length_, 1});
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

// Searches from every origin. Or it lists the pairs first, without lengths, and searches only as
// far as they need: for `p & q`, and where the searches turn out to find little.
class ShortestCursor final : public Cursor {
 public:
  ShortestCursor(const Path& path, Ends ends, bool with_paths, Context& context)
      : context_(context),
        path_(path),
        followed_(as<Meet>(path) != nullptr ? parts_of(path)[0] : path),
        with_paths_(with_paths),
        bearing_(grammar::choose_bearing(followed_, ends, context)),
        current_(&sweep(bearing_.backward)) {
    if (followed_ != path_) pairs_ = paths::open(path_, ends, context);
  }

  RowBlock next() override {
    while (true) {
      const RowBlock block = begun_ ? current_->next() : RowBlock{};
      if (block.size > 0 || !begin_more()) return block;
      begun_ = true;
    }
  }

  std::shared_ptr<const Witness> witness(std::size_t row) override {
    return current_->witness(row);
  }

  PlanNode explain() override {
    PlanNode plan{"shortest paths of " + describe(followed_, context_.graph)};
    plan.children.push_back({current_->algorithm() + ", " + describe(bearing_)});
    if (pairs_)
      plan.children.push_back({.text = "for the pairs of", .children = {pairs_->explain()}});
    return plan;
  }

 private:
  static constexpr std::size_t kLargestBatch = std::size_t{1} << 22;

  Sweep& sweep(bool backward) {
    std::optional<Sweep>& made = sweeps_[backward ? 1 : 0];
    if (!made)
      made.emplace(backward ? inverse(followed_) : followed_, backward, with_paths_, context_);
    return *made;
  }

  // Gives a sweep more origins; false if none are left.
  bool begin_more() {
    if (!pairs_ && !begun_) {
      std::optional<PairTable> wanted;
      if (bearing_.goal)
        wanted =
            PairTable::from_pairs({&*bearing_.origin, 1}, {&*bearing_.goal, 1}, context_.budget);
      current_->begin(origins_of(bearing_, context_), std::move(wanted));
      return true;
    }
    if (!pairs_) {
      if (!current_->given_up_from()) return false;
      first_unsearched_ = *current_->given_up_from();
      pairs_ = paths::open(path_, {}, context_);
    }
    while (batch_.forward.empty() && batch_.backward.empty()) {
      if (pairs_ended_) return false;
      draw_batch();
    }
    const bool backward = batch_.forward.empty();
    PairTable wanted = std::exchange(backward ? batch_.backward : batch_.forward, {});
    Buffer<VertexId> origins(wanted.sources().begin(), wanted.sources().end(), context_.budget);
    current_ = &sweep(backward);
    current_->begin(std::move(origins), std::move(wanted));
    return true;
  }

  void draw_batch() {
    Buffer<VertexId> sources(context_.budget);
    Buffer<VertexId> targets(context_.budget);
    while (sources.size() < batch_size_ && !pairs_ended_) {
      const RowBlock block = pairs_->next();
      pairs_ended_ = block.size == 0;
      for (std::size_t row = 0; row < block.size; ++row) {
        if (block.columns[bearing_.backward ? 1 : 0][row] < first_unsearched_) continue;
        sources.push_back(block.columns[0][row]);
        targets.push_back(block.columns[1][row]);
      }
    }
    batch_size_ = std::min(8 * batch_size_, kLargestBatch);
    batch_ = cover(PairTable::from_pairs(sources, targets, context_.budget), context_.budget);
  }

  Context& context_;
  Path path_;
  Path followed_;  // the part of it that the paths match
  bool with_paths_;
  grammar::Bearing bearing_;
  std::array<std::optional<Sweep>, 2> sweeps_;  // forward, and backward
  Sweep* current_;
  bool begun_ = false;

  std::unique_ptr<Cursor> pairs_;
  bool pairs_ended_ = false;
  VertexId first_unsearched_{};  // the pairs of the origins below it have been handed out
  std::size_t batch_size_ =
      std::clamp<std::uint64_t>(context_.limit.value_or(1 << 16), 1, kLargestBatch);
  Cover batch_;
};

}  // namespace

std::unique_ptr<Cursor> open(const Path& path, Ends ends, bool with_paths, Context& context) {
  if (const std::optional<Length> length = grammar::fixed_length(path); length && !with_paths) {
    return std::make_unique<FixedLengthCursor>(paths::open(path, ends, context), *length,
                                               context.budget);
  }
  return std::make_unique<ShortestCursor>(path, ends, with_paths, context);
}

}  // namespace waymark::query::witness
