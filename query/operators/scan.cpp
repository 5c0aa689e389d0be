#include "query/operators/scan.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/operators/crew.h"
#include "query/operators/row_buffer.h"
#include "query/support/copy_row.h"
#include "query/support/row_batch.h"

namespace waymark::query {
namespace {

// The sources that a scan goes through, and the work that it may do.
class Pass {
 public:
  Pass(Relation& its_relation, Bounds bounds, double most_work)
      : relation(its_relation),
        targets(bounds.targets),
        budget_(relation.context().budget),
        deadline_(most_work < 1e18 ? budget_.work() + static_cast<std::uint64_t>(most_work)
                                   : ~std::uint64_t{0}) {
    if (bounds.sources == nullptr) {
      sources = relation.sources();
    } else if (bounds.sources->size() <= 1) {
      sources = bounds.sources->members();
    } else {
      chosen_.emplace(*bounds.sources).sort();
      sources = chosen_->members();
      // The crew will announce only a few at a time, which cannot tell whether a table pays.
      if (sources.size() > RowBatch::kMostSources && !may_give_up() && relation.table() == nullptr)
        relation.reader()->expect(sources);
    }
  }

  bool may_give_up() const { return deadline_ != ~std::uint64_t{0}; }
  bool has_given_up() const { return budget_.work() > deadline_; }

  Relation& relation;
  const VertexSet* targets;
  Vertices sources;  // ascending

 private:
  const Budget& budget_;
  std::uint64_t deadline_;
  std::optional<VertexSet> chosen_;
};

class PairWorker final : public BufferedWorker {
 public:
  // What it does with the many targets of one source.
  enum class LongRows : std::uint8_t { kept_whole, split, lent };

  PairWorker(const Pass& pass, LongRows long_rows)
      : BufferedWorker(2, pass.relation.context().budget),
        pass_(pass),
        allowed_(pass.targets),
        piece_(long_rows == LongRows::kept_whole ? ~std::size_t{0} : rows_in_block(2)),
        lends_(long_rows == LongRows::lent && allowed_ == nullptr),
        reader_(pass.relation.reader()) {}

  void run(Vertices& todo, std::size_t enough) override {
    while (rows_.size() < enough && (is_midway() || append_short(todo, enough, piece_))) {
      const Vertices piece = rest_.first(std::min(rest_.size(), piece_));
      append(source_, piece);
      rest_ = rest_.subspan(piece.size());
    }
  }

  RowBlock run_once(Vertices& todo, std::size_t enough) override {
    if (!lends_) return Worker::run_once(todo, enough);
    rows_.clear();
    if (!is_midway()) append_short(todo, enough, kLongestCopied);
    if (rows_.size() > 0) return rows_.rows(0, rows_.size());
    lent_ = {&source_, rest_.data()};
    pacer_.tick(rest_.size());
    return {.size = std::exchange(rest_, {}).size(), .columns = lent_.data(), .constant_column = 0};
  }

  bool is_midway() const override { return !rest_.empty(); }

  std::uint64_t count(Vertices todo) override {
    reader_->expect(todo);
    std::uint64_t rows = 0;
    for (const VertexId source : todo) {
      pacer_.tick();
      rows += allowed_ == nullptr ? reader_->count(source) : count_allowed(reader_->row(source));
    }
    return rows;
  }

 private:
  // Copying so many targets costs about what a block does.
  static constexpr std::size_t kLongestCopied = 384;

  // Returns whether it stopped at a row that is longer, which is then left in rest_.
  bool append_short(Vertices& todo, std::size_t enough, std::size_t longest) {
    const VertexId* next = todo.data();
    const VertexId* const end = next + todo.size();
    for (; next != end && rows_.size() < enough && !is_midway(); ++next) {
      if (pass_.has_given_up()) return todo = todo.last(0), false;
      if (next != expected_.data() || expected_.empty()) {
        reader_->expect({next, end});
        expected_ = {next, std::min<std::size_t>(end - next, RowBatch::kMostSources)};
      }
      expected_ = expected_.subspan(1);
      if (const Vertices row = reader_->row(*next); row.size() <= longest) {
        append(*next, row);
      } else {
        source_ = *next;
        rest_ = row;
      }
    }
    todo = {next, end};
    return is_midway();
  }

  void append(VertexId source, Vertices row) {
    pacer_.tick(row.size() + 1);
    rows_.make_room(row.size() + kFillSlack);
    std::size_t added = row.size();
    if (allowed_ != nullptr) {
      added = allowed_->sift(row, rows_.end(1));
    } else {
      copy_row(row, rows_.end(1));
    }
    fill_row(source, added, rows_.end(0));
    rows_.added(added);
  }

  std::size_t count_allowed(Vertices row) {
    pacer_.tick(row.size());
    return static_cast<std::size_t>(
        std::ranges::count_if(row, [&](VertexId target) { return allowed_->contains(target); }));
  }

  const Pass& pass_;
  const VertexSet* allowed_;
  std::size_t piece_;
  bool lends_;
  ReaderPtr reader_;
  Vertices expected_;  // the next sources, as far as the reader has looked ahead
  VertexId source_{};
  Vertices rest_;  // of its row
  std::array<const VertexId*, 2> lent_{};
};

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

// Its rows are the targets that are not `known` yet, some of them more than once.
class FrontierWorker final : public BufferedWorker {
 public:
  FrontierWorker(const PairTable& table, const VertexSet& known, Budget& budget)
      : BufferedWorker(1, budget), table_(table), known_(known) {}

  void run(Vertices& todo, std::size_t /*enough*/) override {
    while (!todo.empty()) {
      const RowBatch batch(table_, todo);
      pacer_.tick(batch.pairs() + RowBatch::kMostSources);
      rows_.make_room(batch.pairs());
      batch.for_targets([&](Vertices targets) {
        rows_.added(known_.sift(targets, rows_.end(0), /*are_in=*/false));
      });
    }
  }

 private:
  const PairTable& table_;
  const VertexSet& known_;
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

VertexSet image_of(Relation& relation, Vertices sources) {
  Context& context = relation.context();
  VertexSet targets = context.empty_set();
  Pacer pacer(context.budget);
  add_image(*relation.reader(), sources, targets, pacer, context);
  return targets;
}

std::size_t add_image(RowReader& reader, Vertices sources, VertexSet& out, Pacer& pacer,
                      Context& context) {
  if (sources.size() >= kWideFrontier) reader.expect(sources);
  if (sources.size() < kWideFrontier || reader.table() == nullptr || !context.has_idle_threads())
    return reader.image(sources, out, pacer);
  // The threads only read `out`, which grows between their rounds.
  Crew crew(context, {.width = 1},
            [&] { return std::make_unique<FrontierWorker>(*reader.table(), out, context.budget); });
  crew.begin(sources);
  std::size_t pairs = 0;
  for (RowBlock block = crew.next(); block.size > 0; block = crew.next()) {
    out.insert({block.columns[0], block.size});
    pairs += block.size;
  }
  return pairs;
}

}  // namespace waymark::query
