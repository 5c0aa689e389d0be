#include "query/operators/paths/stored.h"

#include <algorithm>
#include <atomic>

#include "query/support/exclusive.h"
#include "query/support/flat_map.h"
#include "storage/support/break_even.h"

namespace waymark::query {
namespace {

class Stored final : public TableRelation {
 public:
  Stored(Spec spec, Oriented input) : TableRelation(std::move(spec)), input_(std::move(input)) {}

 private:
  PlanNode plan() override {
    return {input_.inverted ? "store, turned round" : "store",
            spec().rows,
            {input_.relation->explain()}};
  }

  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    // With no bounds it is never computed again, so what the input holds can go.
    const RelationPtr input = bounds == Bounds{} ? std::move(input_.relation) : input_.relation;
    if (!input_.inverted) return tabulate(*input, bounds);
    return std::make_shared<const PairTable>(
        tabulate(*input, bounds.swapped())->transposed(context().budget));
  }

  Oriented input_;
};

class Drawn final : public TableRelation {
 public:
  Drawn(Spec spec, std::unique_ptr<Cursor> input)
      : TableRelation(std::move(spec)), input_(std::move(input)) {}

 private:
  PlanNode plan() override { return input_->explain(); }
  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    if (!all_) all_ = collect(*input_, context().budget, kInfinite);
    PairTable::Builder kept(context().budget);
    for (const VertexId source : all_->sources())
      for (const VertexId& target : all_->row(source))
        if (bounds.allow(source, target)) kept.add_row(source, {&target, 1});
    return std::make_shared<const PairTable>(std::move(kept).finish());
  }

  std::unique_ptr<Cursor> input_;
  std::shared_ptr<const PairTable> all_;
};

class OnDemand final : public Relation {
 public:
  OnDemand(Spec spec, OnDemandPlan plan)
      : Relation(std::move(spec)), plan_(std::move(plan)), break_even_(plan_.price) {}

  Vertices sources() override {
    if (plan_.whole) compute_whole(true);
    return table() != nullptr ? table()->sources() : input().sources();
  }
  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }
  const PairTable* table() override { return table_; }

  std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work) override {
    const bool wants_all = bounds == Bounds{};
    if ((wants_all && most_work == kInfinite) || break_even_.is_due()) compute_whole(wants_all);
    if (table() != nullptr) return wants_all ? whole_ : Relation::pairs(bounds, most_work);
    return metered([&] { return input().pairs(bounds, most_work); });
  }

 private:
  static constexpr std::size_t kRowTicks = 16;  // to remember a row

  class Reader final : public RowReader {
   public:
    explicit Reader(OnDemand& owner)
        : owner_(owner),
          places_(owner.context().budget),
          targets_(owner.context().budget),
          pacer_(owner.context().budget) {
      table_ = owner.table();
    }

    bool contains(VertexId source, VertexId target) override {
      const Vertices targets = row(source);
      if (table_ == nullptr && !std::exchange(places_.find(source)->second.is_sorted, true))
        std::ranges::sort(std::span(targets_).subspan(places_[source].start, targets.size()));
      return std::ranges::binary_search(targets, target);
    }

    std::size_t image(Vertices sources, VertexSet& out, Pacer& pacer) override {
      if (!owner_.plan_.takes_sets || sources.size() == 1 || has_switched(0))
        return RowReader::image(sources, out, pacer);
      return owner_.metered([&] { return input().image(sources, out, pacer); });
    }

    std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out,
                     Pacer& pacer) override {
      if (has_switched(0) || !is_quick()) return RowReader::sift(sources, among, out, pacer);
      return owner_.metered([&] { return input().sift(sources, among, out, pacer); });
    }

   private:
    struct Place {
      std::size_t start;
      std::uint32_t size;
      bool is_sorted;
    };

    Vertices find(VertexId source) override {
      if (owner_.table() == nullptr) {
        if (const auto known = places_.find(source); known != places_.end())
          return {targets_.data() + known->second.start, known->second.size};
      }
      if (has_switched(0)) return table_->row(source);
      pacer_.tick(kRowTicks);
      const Vertices row = owner_.metered([&] { return input().row(source); });
      if (targets_.size() + 8 * places_.size() > owner_.context().budget.memory_left() / 64) {
        places_.clear();
        targets_.clear();
      }
      places_[source] = {targets_.size(), static_cast<std::uint32_t>(row.size()), false};
      targets_.insert(targets_.end(), row.begin(), row.end());
      return Vertices(targets_).last(row.size());
    }

    // What is found faster than it would be remembered is found each time.
    bool is_quick() const {
      return owner_.plan_.row_price > 0 && owner_.plan_.row_price < kRowTicks;
    }

    bool find_any(VertexId source, const VertexSet* among) override {
      if (!is_quick() || has_switched(0)) return RowReader::find_any(source, among);
      return owner_.metered([&] { return input().any(source, among); });
    }

    void prepare(Vertices sources) override {
      if (!has_switched(sources.size())) owner_.metered([&] { return input().expect(sources), 0; });
    }

    // Whether the rows are now read from the whole.
    bool has_switched(std::size_t rows_ahead) {
      if (owner_.table() == nullptr &&
          owner_.break_even_.is_due(static_cast<double>(rows_ahead) *
                                    (kRowTicks + owner_.plan_.row_price)))
        owner_.compute_whole(false);
      return (table_ = owner_.table()) != nullptr;
    }

    RowReader& input() {
      if (!input_) input_ = owner_.input().reader();
      return *input_;
    }

    OnDemand& owner_;
    ReaderPtr input_;
    FlatMap<VertexId, Place> places_;
    Buffer<VertexId> targets_;
    Pacer pacer_;
  };

  PlanNode plan() override {
    PlanNode node{"on demand", spec().rows, {plan_.rows->explain()}};
    if (plan_.whole) node.children.push_back({"or all at once", {}, {plan_.whole->explain()}});
    return node;
  }

  Relation& input() {
    lock_([&] {
      if (!std::exchange(is_open_, true)) plan_.rows->open({});
    });
    return *plan_.rows;
  }

  template <class Work>
  std::invoke_result_t<Work> metered(const Work& work) {
    const std::uint64_t before = context().budget.work();
    auto result = work();
    break_even_.spend(context().budget.work() - before + kRowTicks);
    return result;
  }

  // Unless it `must`, it gives up on a whole that is too large or far costlier than expected.
  void compute_whole(bool must) {
    Relation& source = plan_.whole ? *plan_.whole : input();
    lock_([&] {
      if (whole_) return;
      const bool fits = 16 * spec().rows < static_cast<double>(context().budget.memory_left());
      if (must || fits) {
        if (plan_.whole) source.open({});
        whole_ = source.pairs({}, must ? kInfinite : break_even_.allowance());
      }
      if (!whole_) break_even_.postpone();
      table_ = whole_.get();
    });
  }

  OnDemandPlan plan_;
  BreakEven break_even_;
  Exclusive lock_;
  bool is_open_ = false;
  std::shared_ptr<const PairTable> whole_;
  std::atomic<const PairTable*> table_ = nullptr;  // of whole_, for those who hold no lock
};

}  // namespace

RelationPtr make_stored(Spec spec, Oriented input) {
  return std::make_shared<Stored>(std::move(spec), std::move(input));
}

RelationPtr make_stored(Spec spec, std::unique_ptr<Cursor> input) {
  return std::make_shared<Drawn>(std::move(spec), std::move(input));
}

RelationPtr make_on_demand(Spec spec, OnDemandPlan plan) {
  return std::make_shared<OnDemand>(std::move(spec), std::move(plan));
}

}  // namespace waymark::query
