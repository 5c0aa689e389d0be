#include "query/operators/searches/derivation.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/row_buffer.h"
#include "query/operators/scan.h"
#include "query/operators/searches/reachability.h"
#include "query/operators/sets/handover.h"

namespace waymark::query {
namespace {

// Once it has run, the plan also tells whether whole sets took over.
PlanNode explain_derivation(const Network& network, const std::string& direction,
                            const DerivedSets* sets) {
  const Path path = network.backward ? inverse(network.path) : network.path;
  PlanNode plan{"derive " + describe(path, network.context->graph) +
                    " on demand, or by whole sets if it is dense" + direction,
                std::nullopt, network.explain()};
  if (sets != nullptr) plan.children.push_back(sets->counts().explain());
  return plan;
}

class Derivation final : public Relation {
 public:
  Derivation(Spec spec, NetworkPtr network)
      : Relation(std::move(spec)), network_(std::move(network)), handover_(*network_) {}

  Vertices sources() override {
    return lock_([&] {
      will_read_all_ = true;
      return origins();
    });
  }
  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }
  std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work) override {
    if (bounds != Bounds{} || most_work == kInfinite)
      return collect(*this, bounds, most_work, false);
    // A table is only being offered. Dense rows would take 32 times the memory in one.
    Budget& budget = context().budget;
    const auto deadline = static_cast<double>(budget.work()) + most_work;
    auto room = static_cast<double>(budget.memory_left()) / 16;
    PairTable::Builder table(budget);
    Buffer<VertexId> row(budget);
    for (const VertexId source : sources()) {
      if (const DerivedSets* sets = derive_row(source, row)) sets->append_row(source, row);
      room -= static_cast<double>(row.size());
      if (all_ != nullptr || room < 0 || static_cast<double>(budget.work()) > deadline)
        return nullptr;
      std::ranges::sort(row);
      table.add_row(source, row);
    }
    return std::make_shared<const PairTable>(std::move(table).finish());
  }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(Derivation& owner) : owner_(owner), row_(owner.context().budget) {}

    std::size_t count(VertexId source) override {
      const DerivedSets* sets = owner_.derive_row(source, row_);
      return sets != nullptr ? sets->count(source) : row_.size();
    }
    bool contains(VertexId source, VertexId target) override {
      const DerivedSets* sets = owner_.derive_row(source, row_);
      return sets != nullptr ? sets->contains(source, target)
                             : std::ranges::find(row_, target) != row_.end();
    }
    std::size_t image(Vertices sources, VertexSet& out, Pacer& pacer) override {
      std::size_t pairs = 0;
      for (; !sources.empty() && owner_.all_ == nullptr; sources = sources.subspan(1))
        pairs += RowReader::image(sources.first(1), out, pacer);
      if (sources.empty()) return pairs;
      const DerivedSets& sets = *owner_.all_;
      if (!scratch_) scratch_ = sets.make_scratch();
      row_.clear();
      pairs += sets.append_image(sources, *scratch_, row_);
      out.insert(row_);
      pacer.tick(row_.size());
      return pairs + row_.size();
    }

   private:
    Vertices find(VertexId source) override {
      if (const DerivedSets* sets = owner_.derive_row(source, row_)) sets->append_row(source, row_);
      return row_;
    }

    Derivation& owner_;
    Buffer<VertexId> row_;
    std::optional<Accumulator> scratch_;
  };

  PlanNode plan() override {
    return explain_derivation(*network_, "", all_ ? all_.load() : some_.get());
  }

  Vertices origins() { return origins_ ? *origins_ : origins_.emplace(network_->origins(nullptr)); }

  // Returns the sets that have the row, with `row` left empty; or else fills `row`.
  const DerivedSets* derive_row(VertexId source, Buffer<VertexId>& row) {
    row.clear();
    if (all_ != nullptr) return all_;
    return lock_([&]() -> const DerivedSets* {
      if (all_ != nullptr) return all_;
      if (some_ && some_->has_row(source)) return some_.get();
      if (!reachability_) reachability_.emplace(*network_);
      reachability_->start(source, row);
      while (reachability_->advance()) {
        if (const DerivedSets* sets = try_sets(source)) return row.clear(), sets;
      }
      // Sets may be due for the sake of later rows, after many that were quick.
      if (will_read_all_ && try_sets(source) != nullptr) return row.clear(), all_.load();
      return nullptr;
    });
  }

  // Unless it is known that all rows are wanted, the first sets are only those that one row needs.
  const DerivedSets* try_sets(VertexId source) {
    if (!handover_.is_due(reachability_->effort())) return nullptr;
    const bool for_all = will_read_all_ || some_;
    auto sets =
        handover_.attempt(for_all ? origins() : Vertices(&source, 1), reachability_->effort());
    if (!sets) return nullptr;
    reachability_.reset();
    handover_.start_over();
    if (!for_all) return (some_ = std::move(sets)).get();
    return all_ = (owned_all_ = std::move(sets)).get();
  }

  NetworkPtr network_;
  Exclusive lock_;
  std::optional<Vertices> origins_;
  bool will_read_all_ = false;
  Handover handover_;
  std::optional<Reachability> reachability_;
  std::unique_ptr<const DerivedSets> some_;
  std::unique_ptr<const DerivedSets> owned_all_;
  std::atomic<const DerivedSets*> all_ = nullptr;  // for those who hold no lock
};

class DerivationCursor final : public Cursor {
 public:
  DerivationCursor(NetworkPtr network, Ends ends)
      : network_(std::move(network)),
        ends_(std::move(ends)),
        pacer_(network_->context->budget),
        handover_(*network_),
        sources_(network_->context->budget),
        found_(network_->context->budget) {}

  RowBlock next() override {
    begin();
    sources_.clear();
    found_.clear();
    while (found_.size() < block_size_ && step()) sources_.resize(found_.size(), origin_);
    block_size_ = std::min(2 * block_size_, rows_in_block(2));
    columns_ = {sources_.data(), found_.data()};
    if (network_->backward) std::swap(columns_[0], columns_[1]);
    return {found_.size(), columns_.data()};
  }

  std::uint64_t count() override {
    begin();
    std::uint64_t rows = 0;
    for (found_.clear(); (!sets_ || goals_) && step(); found_.clear()) rows += found_.size();
    for (const VertexId origin : std::exchange(origins_, {})) {
      pacer_.tick(4);
      rows += sets_->count(origin);
    }
    return rows;
  }

  PlanNode explain() override {
    return explain_derivation(*network_, ", " + network_->direction(ends_), sets_.get());
  }

 private:
  void begin() {
    if (reachability_ || sets_) return;
    const auto [origins, goals] = network_->backward ? ends_.swapped() : ends_;
    origins_ = network_->origins(origins);
    goals_ = network_->context->set_of(goals);
    reachability_.emplace(*network_);
  }

  // Appends some vertices of one origin to found_. False if there was nothing left to do.
  bool step() {
    const auto before = std::ssize(found_);
    if (!searching_) {
      if (origins_.empty()) return false;
      origin_ = origins_.front();
      origins_ = origins_.subspan(1);
      goals_found_ = 0;
      sets_ ? sets_->append_row(origin_, found_) : reachability_->start(origin_, found_);
    }
    if (sets_) {
      pacer_.tick(4 + found_.size() - static_cast<std::size_t>(before));
    } else if (!hand_over()) {
      searching_ = reachability_->advance();
    }
    if (!goals_) return true;
    drop_from(before, [&](VertexId vertex) { return !goals_->contains(vertex); });
    goals_found_ += std::ssize(found_) - before;
    // Only the last search may be left unfinished, as later ones would build on its rows.
    if (origins_.empty() && goals_found_ == std::ssize(*goals_)) searching_ = false;
    return true;
  }

  // If sets are due and can be had, appends the rest of the row in hand from them.
  bool hand_over() {
    if (!handover_.is_due(reachability_->effort())) return false;
    const Vertices with_this(origins_.data() - 1, origins_.size() + 1);
    sets_ = handover_.attempt(with_this, reachability_->effort());
    if (!sets_) return false;
    const VertexSet given = reachability_->found_so_far(*network_->context);
    reachability_.reset();
    searching_ = false;
    const auto before = std::ssize(found_);
    sets_->append_row(origin_, found_);
    drop_from(before, [&](VertexId vertex) { return given.contains(vertex); });
    return true;
  }

  template <class Predicate>
  void drop_from(std::ptrdiff_t first, const Predicate& is_dropped) {
    found_.erase(std::remove_if(found_.begin() + first, found_.end(), is_dropped), found_.end());
  }

  NetworkPtr network_;
  Ends ends_;
  Pacer pacer_;
  Handover handover_;
  std::optional<Reachability> reachability_;  // until there are sets
  std::unique_ptr<const DerivedSets> sets_;

  Vertices origins_;  // that are left
  std::optional<VertexSet> goals_;
  VertexId origin_{};
  bool searching_ = false;
  std::ptrdiff_t goals_found_ = 0;

  std::size_t block_size_ = 1;  // grows, so that the first rows come at once
  Buffer<VertexId> sources_;
  Buffer<VertexId> found_;
  std::array<const VertexId*, 2> columns_{};
};

}  // namespace

RelationPtr make_derivation(Spec spec, NetworkPtr network) {
  return std::make_shared<Derivation>(std::move(spec), std::move(network));
}

std::unique_ptr<Cursor> derive(NetworkPtr network, Ends ends) {
  return std::make_unique<DerivationCursor>(std::move(network), std::move(ends));
}

}  // namespace waymark::query
