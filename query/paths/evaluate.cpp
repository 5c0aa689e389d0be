#include "query/paths/evaluate.h"

#include <algorithm>
#include <array>

#include "query/paths/operators/pair_scan.h"
#include "query/paths/planner/conjunctive.h"
#include "query/paths/planner/planner.h"

namespace waymark::query::paths {
namespace {

double size_of(const VertexSet* set) {
  if (set == nullptr) return kInfinite;
  return static_cast<double>(set->size());
}

class ScanCursor final : public Cursor {
 public:
  ScanCursor(Planner::Oriented plan, Ends ends, Context& context)
      : plan_(std::move(plan)), ends_(ends), context_(context) {}

  RowBlock next() override {
    const index::PairRun run = scan().next();
    columns_ = {run.sources, run.targets};
    if (plan_.inverted) std::swap(columns_[0], columns_[1]);
    return {run.size, columns_.data()};
  }

  std::uint64_t count() override { return scan().count(); }

  PlanNode explain() override {
    PlanNode plan = plan_.rows->explain();
    if (!plan_.inverted) return plan;
    return {"from the target end", plan.rows, {std::move(plan)}};
  }

 private:
  PairScan& scan() {
    if (scan_) return *scan_;
    Bounds bounds;
    if (ends_.from) bounds.sources = &from_.emplace(set_of({&*ends_.from, 1}, context_));
    if (ends_.to) bounds.targets = &to_.emplace(set_of({&*ends_.to, 1}, context_));
    const std::uint64_t block_rows = std::clamp<std::uint64_t>(
        context_.limit.value_or(PairScan::kBlockRows), 1, PairScan::kBlockRows);
    return scan_.emplace(*plan_.rows, plan_.inverted ? bounds.swapped() : bounds, block_rows);
  }

  std::optional<VertexSet> from_;
  std::optional<VertexSet> to_;
  Planner::Oriented plan_;
  Ends ends_;
  Context& context_;
  std::optional<PairScan> scan_;
  std::array<const VertexId*, 2> columns_{};
};

// Puts the core above the plan.
class CoreCursor final : public Cursor {
 public:
  CoreCursor(std::unique_ptr<Cursor> rows, Path core, Context& context)
      : rows_(std::move(rows)), core_(std::move(core)), context_(context) {}

  RowBlock next() override { return rows_->next(); }
  std::uint64_t count() override { return rows_->count(); }
  PlanNode explain() override {
    return {"core " + describe(core_, context_.graph), std::nullopt, {rows_->explain()}};
  }

 private:
  std::unique_ptr<Cursor> rows_;
  Path core_;
  Context& context_;
};

// Under a limit that is far below the answer, a few sources will do, and they are not known ahead.
Demand demand_on(bool bound, const Figures& figures, std::optional<std::uint64_t> limit) {
  if (bound) return {1};
  if (!limit || figures.pairs < 16 * static_cast<double>(*limit) + 1000) return {};
  return {8 + 4 * static_cast<double>(*limit) * figures.sources / figures.pairs, false};
}

std::unique_ptr<Cursor> plan_cursor(const Path& path, Ends ends, Context& context) {
  const bool bound = ends.from || ends.to;
  Planner planner(context, (bound ? Demand{1} : Demand{}).rows);
  if (!bound) {
    if (std::unique_ptr<Cursor> lookup = planner.lookup_cursor(path)) return lookup;
  }
  const Figures& figures = planner.figures(path);
  const std::optional<std::uint64_t> limit = bound ? std::nullopt : context.limit;
  return std::make_unique<ScanCursor>(
      planner.either_way(path, demand_on(ends.from.has_value(), figures, limit),
                         demand_on(ends.to.has_value(), figures.mirrored(), limit), 0),
      ends, context);
}

}  // namespace

std::unique_ptr<Cursor> open(const Path& path, Ends ends, Context& context) {
  if (const Derived* form = as<Derived>(path)) {
    if (std::unique_ptr<Cursor> own = form->relation->open(ends, form->inverse, context))
      return own;
  }
  Path core = reduce_to_cores(path, context.budget);
  std::unique_ptr<Cursor> rows = plan_cursor(core, ends, context);
  if (!is_conjunctive(core)) return rows;
  return std::make_unique<CoreCursor>(std::move(rows), std::move(core), context);
}

std::shared_ptr<const PairTable> pairs(const Path& path, const VertexSet* sources,
                                       const VertexSet* targets, Context& context) {
  const double fewest = std::min(size_of(sources), size_of(targets));
  if (fewest == 0) return std::make_shared<const PairTable>();
  if (const Arc* arc = as<Arc>(path);
      arc != nullptr && fewest == kInfinite && context.index_use != IndexUse::always) {
    return context.adjacency(*arc).table();
  }
  const OperatorPtr plan =
      Planner(context, fewest)
          .stored(reduce_to_cores(path, context.budget), {size_of(sources)}, {size_of(targets)});
  return collect(*plan, {sources, targets});
}

Estimate estimate(const Path& path, Context& context) {
  Planner planner(context, kInfinite);
  const Figures& figures = planner.figures(path);
  return {figures.pairs, figures.sources, figures.targets,
          std::min({figures.forward, figures.backward, figures.lookup_cost(kInfinite)})};
}

}  // namespace waymark::query::paths
