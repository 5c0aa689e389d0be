#include "query/operators/joins/generic_join.h"

#include <algorithm>
#include <optional>

#include "query/operators/crew.h"
#include "query/operators/joins/combine.h"
#include "query/operators/joins/common_vertices.h"
#include "query/operators/joins/listing.h"
#include "query/operators/joins/tuple_set.h"
#include "query/support/copy_row.h"
#include "query/support/row_batch.h"

namespace waymark::query {
namespace {

class Joiner final : public BufferedWorker {
 public:
  Joiner(const RulePlan& rule, const JoinPlan& plan, const MemberTables& tables,
         const Listing& listing)
      : BufferedWorker(plan.columns().size(), rule.context->budget),
        plan_(plan),
        context_(*rule.context),
        listing_(listing),
        levels_(plan.levels.size()),
        values_(plan.levels.size()),
        row_(rows_.width()) {
    for (std::uint32_t level = 0; level < levels_.size(); ++level) {
      if (!plan.levels[level].free) continue;
      if (free_levels_.size() == level) ++leading_;
      levels_[level].column = free_levels_.size();
      free_levels_.push_back(level);
    }
    if (leading_ < row_.size()) seen_.emplace(row_.size() - leading_, context_.budget);
    if (!rule.checks.empty()) checker_.emplace(rule, plan, tables);
    steps_.reserve(plan.links.size());
    for (const JoinPlan::Link& link : plan.links) add_step(link);
  }

  void run(Vertices& todo, std::size_t enough) override {
    begin(todo);
    const std::size_t last = levels_.size() - 1;
    const auto room = [&] { return std::min(enough - rows_.size(), run_.size()); };
    if (ends_with_rows()) {
      while (size() < enough && (is_giving_rows() || next_run(last - 1))) give_rows(enough);
    } else if (is_plain() && last > 0) {
      while (size() < enough && (!run_.empty() || next_run(last))) copy_run(last, room());
    } else if (seen_ && plan_.levels[last].free && !plan_.distinct) {
      while (size() < enough && (!run_.empty() || next_run(last))) sift_run(room());
    } else {
      while (size() < enough && advance(levels_.size())) rows_.add(row_);
    }
    todo = std::exchange(levels_[0].untried, {});
  }
  bool is_midway() const override { return is_midway_; }

  // The leaves at the end are multiplied rather than bound.
  std::uint64_t count(Vertices todo) override {
    begin(todo);
    std::size_t bound = levels_.size();
    while (is_plain() && bound > 1 && plan_.levels[bound - 1].is_leaf()) --bound;
    std::uint64_t rows = 0;
    while (advance(bound)) {
      std::uint64_t product = 1;
      for (std::size_t leaf = bound; leaf < levels_.size(); ++leaf)
        product = count_rows(product, choices(leaf).size());
      rows = count_rows(product, 1, rows);
    }
    return rows;
  }

 private:
  // What a link does when its earlier level is bound.
  struct Step {
    const PairTable* table;
    CommonVertices result;
    CommonVertices* earlier;  // the result of the link before, to the same level
    bool any;                 // whether one vertex of the result is enough
  };
  struct Level {
    Vertices untried;
    std::span<Step> steps;
    CommonVertices* choices = nullptr;
    std::uint64_t matches_before = 0;
    std::optional<std::size_t> column;
  };

  void add_step(const JoinPlan::Link& link) {
    const JoinPlan::Level& to = plan_.levels[link.to];
    const bool any = !to.free && to.is_leaf() && to.checks.empty() && !plan_.distinct &&
                     steps_.size() == std::ranges::max(to.incoming);
    Step& step = steps_.emplace_back(Step{
        nullptr, {context_.graph.vertex_bound(), context_.budget}, levels_[link.to].choices, any});
    levels_[link.to].choices = &step.result;
    std::span<Step>& steps = levels_[link.from].steps;
    steps = {&step - steps.size(), steps.size() + 1};
  }

  // Whether each binding of the variables is a row.
  bool is_plain() const { return row_.size() == levels_.size() && !plan_.distinct; }

  // Whether the choices of the last level are the rows of those of the level before, or what is
  // left of each beside the earlier links. Those two levels then need no binding, which is most of
  // the work of a triangle.
  bool ends_with_rows() const {
    return is_plain() && levels_.size() > 2 && !checker_ && levels_.end()[-2].steps.size() == 1;
  }
  bool is_giving_rows() const { return !run_.empty() || !rest_.empty(); }

  void give_rows(std::size_t enough) {
    const std::size_t last = levels_.size() - 1;
    Step& step = levels_[last - 1].steps.front();
    const std::size_t before = rows_.size();
    const auto give_rest = [&] {
      const Vertices piece = rest_.first(std::min(rest_.size(), enough - rows_.size()));
      rows_.make_room(piece.size() + kFillSlack);
      copy_row(piece, rows_.end(last));
      fill_row(row_[last - 1], piece.size(), rows_.end(last - 1));
      rows_.added(piece.size());
      rest_ = rest_.subspan(piece.size());
    };
    if (!rest_.empty()) give_rest();
    const Vertices wanted = run_;
    const RowBatch batch(*step.table, run_);
    pacer_.tick(wanted.size() - run_.size() + batch.size());
    for (std::size_t at = 0; at < batch.size(); ++at) {
      if (rows_.size() >= enough) {
        run_ = {std::ranges::find(wanted, batch.source(at)), wanted.end()};
        break;
      }
      row_[last - 1] = batch.source(at);
      rest_ = narrow(step, batch.row(at));
      if (!rest_.empty()) give_rest();
    }
    for (std::size_t column = 0; column + 1 < last; ++column)
      std::fill(rows_.end(column) - (rows_.size() - before), rows_.end(column), row_[column]);
    pacer_.tick(rows_.size() - before);
  }

  [[gnu::always_inline]] Vertices narrow(Step& step, Vertices row) {
    if (step.earlier == nullptr) {
      step.result.assign(row);
    } else {
      pacer_.tick(std::min(row.size(), step.earlier->vertices().size()));
      step.result.assign(*step.earlier, row, step.any);
    }
    return step.result.vertices();
  }

  Vertices choices(std::size_t level) {
    const CommonVertices* found = levels_[level].choices;
    const Vertices linked = found != nullptr ? found->vertices() : listing_.vertices(level);
    return checker_ ? checker_->narrow(static_cast<std::uint32_t>(level), linked, values_) : linked;
  }

  bool next_run(std::size_t last) {
    if (!advance(last)) return false;
    run_ = choices(last);
    return true;
  }

  void copy_run(std::size_t last, std::size_t size) {
    rows_.make_room(size);
    for (std::size_t column = 0; column < last; ++column)
      std::fill_n(rows_.end(column), size, row_[column]);
    std::copy_n(run_.begin(), size, rows_.end(last));
    rows_.added(size);
    run_ = run_.subspan(size);
    pacer_.tick(size);
  }

  void sift_run(std::size_t size) {
    for (const VertexId vertex : run_.first(size)) {
      row_.back() = vertex;
      if (seen_->insert(Vertices(row_).subspan(leading_))) rows_.add(row_);
    }
    run_ = run_.subspan(size);
    pacer_.tick(4 * size);
  }

  // Finds the next binding of the first `bound` levels that gives a new row.
  bool advance(std::size_t bound) {
    if (row_.empty() && matches_ > 0) return rest();
    while (true) {
      Level& level = levels_[depth_];
      if (level.untried.empty()) {
        if (!backtrack()) return false;
        continue;
      }
      const VertexId vertex = level.untried.front();
      level.untried = level.untried.subspan(1);
      if (!bind(level, vertex)) continue;
      if (depth_ + 1 == bound) break;
      ++depth_;
      levels_[depth_].untried = choices(depth_);
      levels_[depth_].matches_before = matches_;
    }
    ++matches_;
    if (seen_ && bound == levels_.size()) seen_->insert(Vertices(row_).subspan(leading_));
    if (!row_.empty()) depth_ = std::min<std::size_t>(depth_, free_levels_.back());
    return true;
  }

  bool backtrack() {
    if (depth_ == 0) return rest();
    const bool matched = levels_[depth_].matches_before != matches_;
    depth_ = matched ? depth_ - 1 : plan_.levels[depth_].retreat;
    return true;
  }

  void begin(Vertices todo) {
    levels_[0].untried = todo;
    if (std::exchange(is_midway_, true)) return;
    for (std::size_t link = 0; link < steps_.size(); ++link)
      steps_[link].table = &listing_.table(link);
  }

  // Lets go of the tables, which end with their batch.
  bool rest() {
    for (Step& step : steps_) step.result.assign({});
    levels_[0].untried = {};
    return is_midway_ = false;
  }

  // False if the vertex leaves a later variable no choice, or can give no new row.
  bool bind(Level& level, VertexId vertex) {
    pacer_.tick(4);
    values_[depth_] = vertex;
    if (plan_.distinct && !is_distinct(vertex)) return false;
    if (checker_ && depth_ == 0 && checker_->narrow(0, {&vertex, 1}, values_).empty()) return false;
    if (level.column) row_[*level.column] = vertex;
    if (seen_ && is_repeat()) return false;
    for (Step& step : level.steps)
      if (narrow(step, step.table->row(vertex)).empty()) return false;
    return true;
  }

  bool is_distinct(VertexId vertex) {
    pacer_.tick(depth_);
    for (std::size_t level = 0; level < depth_; ++level)
      if (values_[level] == vertex && plan_.levels[level].is_distinct)
        return !plan_.levels[depth_].is_distinct;
    return true;
  }

  bool is_repeat() {
    if (depth_ + 1 == leading_) seen_->clear();
    if (depth_ != free_levels_.back() || !seen_->contains(Vertices(row_).subspan(leading_)))
      return false;
    ++matches_;
    return true;
  }

  const JoinPlan& plan_;
  Context& context_;
  const Listing& listing_;
  std::vector<Level> levels_;
  std::vector<Step> steps_;  // by link
  std::vector<std::uint32_t> free_levels_;
  std::size_t leading_ = 0;  // free levels before the first bound one
  std::size_t depth_ = 0;
  std::uint64_t matches_ = 0;
  std::vector<VertexId> values_;  // by level
  std::optional<Checker> checker_;
  std::vector<VertexId> row_;
  std::optional<TupleSet> seen_;
  Vertices run_;   // choices that are still to be given: of the last level, or the one before
  Vertices rest_;  // of the last level, in the second case
  bool is_midway_ = false;
};

class GenericJoin final : public Cursor {
 public:
  GenericJoin(const RulePlan& plan, const JoinPlan& join, Candidates& candidates,
              const MemberTables& tables, Appetite appetite)
      : is_yes_or_no_(join.columns().empty()),
        listing_(join, candidates, appetite.may_stop_early, *plan.context),
        crew_(*plan.context, {.width = join.columns().size(), .limit = appetite.limit},
              [&] { return std::make_unique<Joiner>(plan, join, tables, listing_); }) {}

  RowBlock next() override {
    if (is_yes_or_no_ && has_rows_) return {};
    RowBlock block = crew_.next();
    while (block.size == 0 && next_batch()) block = crew_.next();
    has_rows_ = block.size > 0;
    if (is_yes_or_no_ && has_rows_) block.size = 1;
    return block;
  }

  std::uint64_t count() override {
    if (is_yes_or_no_) return next().size;
    std::uint64_t rows = 0;
    while (next_batch()) rows = count_rows(crew_.count(), 1, rows);
    return rows;
  }

  PlanNode explain() override { return {"join"}; }

 private:
  bool next_batch() {
    if (!listing_.next_batch()) return false;
    crew_.begin(listing_.vertices(0));
    return true;
  }

  bool is_yes_or_no_;
  bool has_rows_ = false;
  Listing listing_;
  Crew crew_;
};

}  // namespace

std::unique_ptr<Cursor> generic_join(const RulePlan& plan, const JoinPlan& join,
                                     Candidates& candidates, const MemberTables& tables,
                                     Appetite appetite) {
  auto rows = std::make_unique<GenericJoin>(plan, join, candidates, tables, appetite);
  // Two threads can find the same row only if the variable that they divide is not in it.
  const std::size_t width = join.columns().size();
  if (join.levels[0].free || width == 0) return rows;
  return without_repeats(std::move(rows), width, plan.context->budget);
}

}  // namespace waymark::query
