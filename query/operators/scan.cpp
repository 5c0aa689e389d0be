#include "query/operators/scan.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/operators/pair_worker.h"
#include "query/support/copy_row.h"

namespace waymark::query {
namespace {

// Its rows are the sources that have a target.
class SourceWorker final : public BufferedWorker {
 public:
  explicit SourceWorker(const Pass& pass)
      : BufferedWorker(1, pass.relation.context().budget),
        pass_(pass),
        reader_(pass.relation.reader()) {}

  void run(Vertices& todo, std::size_t /*enough*/) override {
    // Rows that are not at hand may take so long that the pass gives up between them.
    const std::size_t piece = pass_.may_give_up() && reader_->table() == nullptr ? 1 : todo.size();
    reader_->expect(todo);
    rows_.make_room(todo.size());
    for (; !todo.empty(); todo = todo.subspan(piece)) {
      if (pass_.has_given_up()) return void(todo = todo.last(0));
      rows_.added(reader_->sift(todo.first(piece), pass_.targets, rows_.end(0), pacer_));
    }
  }

 private:
  const Pass& pass_;
  ReaderPtr reader_;
};

// Its rows are the sources that have a target, and for lengths it has how many.
class CountWorker final : public Worker {
 public:
  explicit CountWorker(Relation& relation)
      : reader_(relation.reader()),
        pacer_(relation.context().budget),
        sources_(relation.context().budget),
        counts_(relation.context().budget) {}

  void run(Vertices& todo, std::size_t /*enough*/) override {
    reader_->expect(todo);
    for (const VertexId source : std::exchange(todo, todo.last(0))) {
      pacer_.tick(2);
      const std::size_t targets = reader_->count(source);
      if (targets == 0) continue;
      sources_.push_back(source);
      counts_.push_back(targets);
    }
  }

  std::size_t size() const override { return sources_.size(); }
  RowBlock rows(std::size_t first, std::size_t size) override {
    column_ = sources_.data() + first;
    return {size, &column_, counts_.data() + first};
  }
  void clear() override {
    sources_.clear();
    counts_.clear();
  }

 private:
  ReaderPtr reader_;
  Pacer pacer_;
  Buffer<VertexId> sources_;
  Buffer<std::uint64_t> counts_;
  const VertexId* column_ = nullptr;
};

class CountCursor final : public Cursor {
 public:
  CountCursor(RelationPtr relation, std::optional<VertexSet> sources)
      : sources_(std::move(sources)),
        relation_(std::move(relation)),
        crew_(relation_->context(), {},
              [this] { return std::make_unique<CountWorker>(*relation_); }) {}

  RowBlock next() override {
    if (!std::exchange(is_open_, true)) {
      if (sources_) sources_->sort();
      relation_->open({.sources = or_null(sources_)});
      crew_.begin(sources_ ? sources_->members() : relation_->sources());
    }
    return crew_.next();
  }

  PlanNode explain() override {
    return {"count the targets of each source", {}, {relation_->explain()}};
  }

 private:
  std::optional<VertexSet> sources_;
  RelationPtr relation_;
  bool is_open_ = false;
  Crew crew_;
};

class ScanCursor final : public Cursor {
 public:
  ScanCursor(Oriented plan, Ends ends, std::optional<std::uint64_t> limit)
      : plan_(std::move(plan)),
        ends_(std::move(ends)),
        crew_(plan_.relation->context(), {.limit = limit},
              [this] { return std::make_unique<PairWorker>(*pass_, long_rows_); }) {}

  RowBlock next() override {
    RowBlock block = crew().next();
    if (block.size == 0 || !plan_.inverted) return block;
    columns_ = {block.columns[1], block.columns[0]};
    block.columns = columns_.data();
    if (block.constant_column == 0) block.constant_column = 1;
    return block;
  }

  RowBlock next_compact() override {
    long_rows_ = PairWorker::LongRows::lent;
    return next();
  }

  std::uint64_t count() override { return crew().count(); }

  PlanNode explain() override {
    PlanNode plan = plan_.relation->explain();
    if (!plan_.inverted) return plan;
    return {"from the target end", plan.rows, {std::move(plan)}};
  }

 private:
  Crew& crew() {
    if (pass_) return crew_;
    Context& context = plan_.relation->context();
    Bounds bounds{or_null(from_ = context.set_of(ends_.from)),
                  or_null(to_ = context.set_of(ends_.to))};
    if (plan_.inverted) bounds = bounds.swapped();
    plan_.relation->open(bounds);
    crew_.begin(pass_.emplace(*plan_.relation, bounds, kInfinite).sources);
    return crew_;
  }

  std::optional<VertexSet> from_;
  std::optional<VertexSet> to_;
  Oriented plan_;
  Ends ends_;
  std::optional<Pass> pass_;
  PairWorker::LongRows long_rows_ = PairWorker::LongRows::split;
  Crew crew_;
  std::array<const VertexId*, 2> columns_{};
};

}  // namespace

std::unique_ptr<Cursor> scan(Oriented plan, Ends ends, std::optional<std::uint64_t> limit) {
  return std::make_unique<ScanCursor>(std::move(plan), std::move(ends), limit);
}

std::unique_ptr<Cursor> count_targets(RelationPtr relation, std::optional<VertexSet> sources) {
  return std::make_unique<CountCursor>(std::move(relation), std::move(sources));
}

std::shared_ptr<const PairTable> collect(Relation& relation, Bounds bounds, double most_work,
                                         bool may_use_threads) {
  Context& context = relation.context();
  const Pass pass(relation, bounds, most_work);
  Crew crew(context, {.may_use_threads = may_use_threads, .keeps_order = true},
            [&] { return std::make_unique<PairWorker>(pass, PairWorker::LongRows::kept_whole); });
  crew.begin(pass.sources);
  PairTable::Builder table(context.budget);
  VertexSet sorter = context.empty_set();
  std::array<VertexId, kFewToSort> few;
  // An attempt that may be given up does not take the last of the memory either.
  auto room = static_cast<double>(context.budget.memory_left()) / 16;
  for (RowBlock block = crew.next(); block.size > 0; block = crew.next()) {
    room -= static_cast<double>(block.size);
    if (most_work < kInfinite && room < 0) return nullptr;
    const VertexId* const sources = block.columns[0];
    const VertexId* const targets = block.columns[1];
    for (std::size_t first = 0, end = 0; first < block.size; first = end) {
      bool sorted = true;
      for (end = first + 1; end < block.size && sources[end] == sources[first]; ++end)
        sorted &= targets[end - 1] < targets[end];
      Vertices row(targets + first, end - first);
      if (!sorted && row.size() <= few.size()) {
        row = sort_few(row, few.data());
      } else if (!sorted) {
        sorter.clear();
        sorter.insert(row);
        sorter.sort();
        row = sorter.members();
      }
      table.add_row(sources[first], row);
    }
  }
  if (pass.has_given_up()) return nullptr;
  return std::make_shared<const PairTable>(std::move(table).finish());
}

std::shared_ptr<const PairTable> collect(Cursor& cursor, Budget& budget, double most_work) {
  const std::uint64_t before = budget.work();
  Buffer<VertexId> sources(budget);
  Buffer<VertexId> targets(budget);
  for (RowBlock block = cursor.next(); block.size > 0; block = cursor.next()) {
    const bool is_large = 16 * sources.size() > budget.memory_left();
    if (most_work < kInfinite &&
        (is_large || static_cast<double>(budget.work() - before) > most_work))
      return nullptr;
    sources.insert(sources.end(), block.columns[0], block.columns[0] + block.size);
    targets.insert(targets.end(), block.columns[1], block.columns[1] + block.size);
  }
  return std::make_shared<const PairTable>(PairTable::from_pairs(sources, targets, budget));
}

std::optional<VertexSet> sources_with_rows(Relation& relation, Bounds bounds, double most_work) {
  Context& context = relation.context();
  const Pass pass(relation, bounds, most_work);
  if (bounds == Bounds{} && relation.table() != nullptr)
    return context.sources_of(*relation.table());
  VertexSet found = context.empty_set();
  Crew crew(context, {.width = 1}, [&] { return std::make_unique<SourceWorker>(pass); });
  crew.begin(pass.sources);
  for (RowBlock block = crew.next(); block.size > 0; block = crew.next())
    found.insert({block.columns[0], block.size});
  if (pass.has_given_up()) return std::nullopt;
  return found;
}

}  // namespace waymark::query
