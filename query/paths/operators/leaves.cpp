#include "query/paths/operators/leaves.h"

#include <mutex>
#include <optional>

namespace waymark::query::paths {
namespace {

class Empty final : public TableOperator {
 public:
  using TableOperator::TableOperator;
  PlanNode explain() const override { return {"nothing can match", 0}; }

 private:
  std::shared_ptr<const PairTable> compute(Bounds) override {
    return std::make_shared<const PairTable>();
  }
};

class EachVertex final : public Operator {
 public:
  using Operator::Operator;

  PlanNode explain() const override { return line("scan"); }
  void open(Bounds) override {}
  Vertices sources() override {
    const std::scoped_lock lock(mutex_);
    if (!all_) all_ = VertexSet::all(context().graph, context().budget);
    return all_->members();
  }
  std::unique_ptr<RowReader> reader() override { return std::make_unique<Reader>(); }
  bool shareable() const override { return true; }

 private:
  class Reader final : public SortedRowReader {
    Vertices row(VertexId source) override { return {&(vertex_ = source), 1}; }
    VertexId vertex_{};
  };

  std::mutex mutex_;
  std::optional<VertexSet> all_;
};

class Edges final : public Operator {
 public:
  using Operator::Operator;

  PlanNode explain() const override { return line("scan"); }
  void open(Bounds) override { adjacency_ = &context().adjacency(*as<Arc>(purpose().path)); }
  Vertices sources() override { return adjacency_->table()->sources(); }
  std::unique_ptr<RowReader> reader() override { return std::make_unique<Reader>(*adjacency_); }
  const PairTable* table() const override {
    return adjacency_->is_whole() ? adjacency_->table().get() : nullptr;
  }
  bool shareable() const override { return adjacency_->is_whole(); }

 private:
  class Reader final : public SortedRowReader {
   public:
    explicit Reader(storage::Adjacency& adjacency) : adjacency_(adjacency) {}
    Vertices row(VertexId source) override { return adjacency_.row(source); }

   private:
    storage::Adjacency& adjacency_;
  };

  storage::Adjacency* adjacency_ = nullptr;
};

std::shared_ptr<const PairTable> derive(const Purpose& purpose, Bounds bounds) {
  const Derived& form = *as<Derived>(purpose.path);
  Context& context = *purpose.context;
  if (!form.inverse) return form.relation->pairs(bounds.sources, bounds.targets, context);
  return std::make_shared<const PairTable>(
      form.relation->pairs(bounds.targets, bounds.sources, context)->transposed(context.budget));
}

PlanNode definition(const Purpose& purpose) {
  return as<Derived>(purpose.path)->relation->explain(*purpose.context);
}

class DerivedPairs final : public TableOperator {
 public:
  using TableOperator::TableOperator;
  PlanNode explain() const override { return line("derive", {definition(purpose())}); }

 private:
  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    return derive(purpose(), bounds);
  }
};

class DerivedRows final : public Operator {
 public:
  using Operator::Operator;

  PlanNode explain() const override { return line("derive on demand", {definition(purpose())}); }
  void open(Bounds bounds) override {
    bounds_ = bounds;
    asked_ = empty_set(context());
    batch_of_ = Buffer<std::uint16_t>(context().graph.vertex_bound(), context().budget);
  }
  Vertices sources() override { return vertices_.sources(); }
  std::unique_ptr<RowReader> reader() override { return std::make_unique<Reader>(*this); }
  bool shareable() const override { return whole_ != nullptr; }

 private:
  // Each request costs time in proportion to the graph's vertices, so after this many the rest is
  // derived at once.
  static constexpr std::size_t kMostBatches = 256;

  class Reader final : public SortedRowReader {
   public:
    explicit Reader(DerivedRows& rows) : rows_(rows) {}
    Vertices row(VertexId source) override { return rows_.row(source); }
    void expect(Vertices sources) override { rows_.fetch(sources); }

   private:
    DerivedRows& rows_;
  };

  Vertices row(VertexId source) {
    fetch({&source, 1});
    return (whole_ ? whole_ : batches_[batch_of_[raw(source)]])->row(source);
  }

  void fetch(Vertices sources) {
    if (whole_) return;
    const std::size_t known = asked_->size();
    asked_->insert(sources);
    if (asked_->size() == known) return;
    if (batches_.size() == kMostBatches) {
      whole_ = derive(purpose(), bounds_);
      return;
    }
    const VertexSet batch = set_of(asked_->members().subspan(known), context());
    for (const VertexId source : batch.members())
      batch_of_[raw(source)] = static_cast<std::uint16_t>(batches_.size());
    batches_.push_back(derive(purpose(), {&batch, bounds_.targets}));
  }

  Bounds bounds_;
  EachVertex vertices_{purpose()};
  std::optional<VertexSet> asked_;
  Buffer<std::uint16_t> batch_of_;  // of the vertices in asked_
  std::vector<std::shared_ptr<const PairTable>> batches_;
  std::shared_ptr<const PairTable> whole_;
};

}  // namespace

OperatorPtr make_empty(Purpose purpose) { return std::make_unique<Empty>(std::move(purpose)); }
OperatorPtr make_identity(Purpose purpose) {
  return std::make_unique<EachVertex>(std::move(purpose));
}
OperatorPtr make_edges(Purpose purpose) { return std::make_unique<Edges>(std::move(purpose)); }
OperatorPtr make_derived(Purpose purpose) {
  return std::make_unique<DerivedPairs>(std::move(purpose));
}
OperatorPtr make_derived_on_demand(Purpose purpose) {
  return std::make_unique<DerivedRows>(std::move(purpose));
}

}  // namespace waymark::query::paths
