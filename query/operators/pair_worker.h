// Listing the pairs of a relation, source by source, as one of a crew.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>

#include "query/operators/crew.h"
#include "query/operators/relation.h"
#include "query/support/copy_row.h"
#include "query/support/row_batch.h"

namespace waymark::query {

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
    const bool may_give_up = pass_.may_give_up();
    // The reader has looked ahead so far, if the last call ended here.
    const VertexId* expected = next + (next == expected_.data() ? expected_.size() : 0);
    while (next != end && rows_.size() < enough) {
      if (may_give_up && pass_.has_given_up()) return todo = todo.last(0), false;
      if (next == expected) {
        reader_->expect({next, end});
        expected += std::min<std::size_t>(end - next, RowBatch::kMostSources);
      }
      const VertexId source = *next++;
      const Vertices row = reader_->row(source);
      if (row.size() <= longest) {
        append(source, row);
        continue;
      }
      source_ = source;
      rest_ = row;
      break;
    }
    expected_ = {next, expected};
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
  Vertices expected_;
  VertexId source_{};
  Vertices rest_;  // of its row
  std::array<const VertexId*, 2> lent_{};
};

}  // namespace waymark::query
