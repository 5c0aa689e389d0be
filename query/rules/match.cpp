#include "query/rules/match.h"

#include <utility>

#include "query/paths/evaluate.h"
#include "query/rules/calibration.h"
#include "query/rules/combine.h"
#include "query/rules/explain.h"
#include "query/rules/generic_join.h"

namespace waymark::query::rules {
namespace {

class Match final : public Cursor {
 public:
  Match(const Pattern& pattern, Context& context)
      : context_(context),
        contraction_(contract(pattern, context.budget)),
        plans_(plan_joins(contraction_, context)) {}

  RowBlock next() override {
    const RowBlock block = start() ? joined_->next() : RowBlock{};
    if (block.size == 0) return {};
    for (std::size_t column = 0; column < sources_.size(); ++column) {
      Source& source = sources_[column];
      if (source.pinned && source.repeated.size() < block.size)
        source.repeated.resize(block.size, *source.pinned);
      columns_[column] = source.pinned ? source.repeated.data() : block.columns[source.column];
    }
    return {block.size, columns_.data()};
  }

  std::uint64_t count() override { return start() ? joined_->count() : 0; }

  PlanNode explain() override { return explain_rule(contraction_, plans_, context_); }

 private:
  // Where a column of the head comes from: a pin, or a column of the joins.
  struct Source {
    std::optional<VertexId> pinned;
    std::size_t column;
    Buffer<VertexId> repeated;
  };

  // False if there are plainly no rows.
  bool start() {
    if (std::exchange(started_, true)) return joined_ != nullptr;
    const Pattern& pattern = contraction_.pattern;
    if (pattern.impossible || !apply_filters(contraction_, context_)) return false;
    std::vector<Factor> factors;
    std::vector<std::size_t> column_of(pattern.nodes.size());
    std::size_t width = 0;
    for (const JoinPlan& plan : plans_) {
      const std::vector<Variable> columns = plan.columns();
      for (const Variable variable : columns) column_of[variable] = width++;
      std::unique_ptr<Cursor> cursor = open(plan);
      if (!columns.empty())
        factors.push_back({std::move(cursor), columns.size()});
      else if (cursor->next().size == 0)
        return false;
    }
    for (const Variable variable : pattern.head)
      sources_.push_back(
          {pattern.nodes[variable].pinned, column_of[variable], Buffer<VertexId>(context_.budget)});
    columns_.resize(sources_.size());
    joined_ = multiply(std::move(factors), context_.budget);
    return true;
  }

  std::unique_ptr<Cursor> open(const JoinPlan& plan) {
    Candidates& candidates = *contraction_.candidates;
    const bool is_one_path = plan.is_one_atom() && !candidates[plan.levels[0].variable] &&
                             !candidates[plan.levels[1].variable];
    return is_one_path ? paths::open(plan.links[0].path, {}, context_)
                       : generic_join(plan, candidates, context_);
  }

  Context& context_;
  Contraction contraction_;
  std::vector<JoinPlan> plans_;
  bool started_ = false;
  std::unique_ptr<Cursor> joined_;
  std::vector<Source> sources_;
  std::vector<const VertexId*> columns_;
};

}  // namespace

std::unique_ptr<Cursor> match(const Pattern& pattern, Context& context) {
  return std::make_unique<Match>(pattern, context);
}

}  // namespace waymark::query::rules
