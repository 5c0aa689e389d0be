#include "query/operators/joins/optional.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "query/operators/joins/combine.h"
#include "query/operators/joins/tuples.h"
#include "query/operators/row_buffer.h"

namespace waymark::query {
namespace {

class OuterJoin final : public Cursor {
 public:
  OuterJoin(std::unique_ptr<Cursor> input, std::size_t width, const RulePlan& plan,
            std::size_t extension)
      : input_(std::move(input)),
        width_(width),
        anchors_(plan.rule.extensions[extension].anchors),
        source_(*plan.extensions[extension]),
        values_(*plan.program->values),
        budget_(plan.context->budget),
        pacer_(budget_),
        rows_(width + source_.width() - anchors_.size(), budget_) {}

  std::size_t width() const { return rows_.width(); }

  RowBlock next() override {
    while (rows_.size() < rows_in_block(width()) &&
           (at_ < block_.size || (rows_.size() == 0 && draw()))) {
      if (left_.begin == left_.end) find_matches();
      const bool is_missing = left_.begin == left_.end;
      pacer_.tick(4 * width());
      rows_.make_room(1);
      for (std::size_t column = 0; column < width(); ++column) {
        *rows_.end(column) = column < width_ ? block_.columns[column][at_]
                             : is_missing
                                 ? values_.missing()
                                 : table_->column(column - width_ + anchors_.size(), left_)[0];
      }
      rows_.added(1);
      if (is_missing || ++left_.begin == left_.end) ++at_;
    }
    return rows_.take();
  }

  PlanNode explain() override { return {"outer join", {}, {input_->explain(), source_.explain()}}; }

 private:
  bool draw() {
    at_ = 0;
    block_ = input_->next();
    if (block_.size == 0) return false;
    std::vector<VertexSet> wanted(anchors_.size(), VertexSet(values_.bound(), budget_));
    ColumnBounds bounds;
    for (std::size_t at = 0; at < anchors_.size(); ++at) {
      wanted[at].insert({block_.columns[anchors_[at]], block_.size});
      bounds.push_back(&wanted[at]);
    }
    std::shared_ptr<const Tuples> tuples = source_.rows(bounds);
    if (tuples == tuples_) return true;
    std::vector<std::uint32_t> places(source_.width());
    std::iota(places.begin(), places.end(), 0);
    table_.emplace(*(tuples_ = std::move(tuples)), places, budget_);
    return true;
  }

  void find_matches() {
    left_ = table_->all();
    for (std::size_t column = 0; column < anchors_.size(); ++column)
      left_ = table_->with(column, block_.columns[anchors_[column]][at_], left_);
  }

  std::unique_ptr<Cursor> input_;
  std::size_t width_;  // of the input
  std::vector<std::uint32_t> anchors_;
  TupleSource& source_;
  const Values& values_;
  Budget& budget_;
  Pacer pacer_;
  RowBlock block_;
  std::size_t at_ = 0;
  std::shared_ptr<const Tuples> tuples_;
  std::optional<SortedTuples> table_;
  SortedTuples::Range left_{};  // the matches of the current row that are still to be given
  RowBuffer rows_;
};

class Projection final : public Cursor {
 public:
  Projection(std::unique_ptr<Cursor> input, std::vector<std::uint32_t> shown)
      : input_(std::move(input)), shown_(std::move(shown)), columns_(shown_.size()) {}

  RowBlock next() override {
    const RowBlock block = input_->next();
    for (std::size_t at = 0; at < shown_.size() && block.size > 0; ++at)
      columns_[at] = block.columns[shown_[at]];
    return {block.size, columns_.data()};
  }
  PlanNode explain() override { return input_->explain(); }

 private:
  std::unique_ptr<Cursor> input_;
  std::vector<std::uint32_t> shown_;
  std::vector<const VertexId*> columns_;
};

}  // namespace

std::unique_ptr<Cursor> extend(std::unique_ptr<Cursor> rows, const RulePlan& plan) {
  const Rule& rule = plan.rule;
  if (rule.extensions.empty()) return rows;
  std::size_t width = rule.head.size();
  for (std::size_t extension = 0; extension < rule.extensions.size(); ++extension) {
    auto joined = std::make_unique<OuterJoin>(std::move(rows), width, plan, extension);
    width = joined->width();
    rows = std::move(joined);
  }
  rows = std::make_unique<Projection>(std::move(rows), rule.shown);
  // The anchors that the head does not show come last in it.
  if (rule.head.empty() || std::ranges::count(rule.shown, rule.head.size() - 1) > 0) return rows;
  return without_repeats(std::move(rows), rule.shown.size(), plan.context->budget);
}

}  // namespace waymark::query
