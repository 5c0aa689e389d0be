#include "query/paths/operators/lookup.h"

#include <algorithm>
#include <array>

namespace waymark::query::paths {
namespace {

PlanNode explain_lookup(const std::string& what, const Purpose& purpose,
                        const index::Selection& selection) {
  const std::uint64_t blocks = selection.blocks();
  return {"index lookup " + what + describe(purpose.path, purpose.context->graph) + ", " +
              std::to_string(blocks) + (blocks == 1 ? " block" : " blocks"),
          purpose.rows};
}

class Lookup final : public TableOperator {
 public:
  Lookup(Purpose purpose, index::Selection selection)
      : TableOperator(std::move(purpose)), selection_(std::move(selection)) {}

  PlanNode explain() const override { return explain_lookup("", purpose(), selection_); }

 private:
  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    Budget& budget = context().budget;
    Pacer pacer(budget);
    Buffer<VertexId> sources(budget);
    Buffer<VertexId> targets(budget);
    std::size_t size = 0;
    for (index::PairRun run = selection_.next(); run.size > 0; run = selection_.next()) {
      pacer.tick(run.size);
      if (sources.size() < size + run.size) {
        sources.resize(2 * (size + run.size));
        targets.resize(sources.size());
      }
      if (bounds.sources == nullptr && bounds.targets == nullptr) {
        std::copy_n(run.sources, run.size, sources.data() + size);
        std::copy_n(run.targets, run.size, targets.data() + size);
        size += run.size;
        continue;
      }
      for (std::size_t i = 0; i < run.size; ++i) {
        sources[size] = run.sources[i];
        targets[size] = run.targets[i];
        size += allows(bounds.sources, run.sources[i]) & allows(bounds.targets, run.targets[i]);
      }
    }
    return std::make_shared<const PairTable>(
        PairTable::from_pairs({sources.data(), size}, {targets.data(), size}, budget));
  }

  static std::size_t allows(const VertexSet* set, VertexId vertex) {
    return set == nullptr || set->contains(vertex) ? 1 : 0;
  }

  index::Selection selection_;
};

class SourceLookup final : public TableOperator {
 public:
  SourceLookup(Purpose purpose, index::Selection selection)
      : TableOperator(std::move(purpose)), selection_(std::move(selection)) {}

  PlanNode explain() const override {
    return explain_lookup("of the sources of ", purpose(), selection_);
  }

 private:
  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    Pacer pacer(context().budget);
    VertexSet sources = empty_set(context());
    for (index::PairRun run = selection_.next(); run.size > 0; run = selection_.next()) {
      pacer.tick(run.size);
      sources.insert({run.sources, run.size});
    }
    if (bounds.sources != nullptr) sources.intersect(*bounds.sources);
    sources.sort();
    return std::make_shared<const PairTable>(
        PairTable::diagonal(sources.members(), context().budget));
  }

  index::Selection selection_;
};

class LookupCursor final : public Cursor {
 public:
  LookupCursor(Purpose purpose, index::Selection selection)
      : purpose_(std::move(purpose)), selection_(std::move(selection)) {}

  RowBlock next() override {
    const index::PairRun run = selection_.next();
    columns_ = {run.sources, run.targets};
    return {run.size, columns_.data()};
  }

  PlanNode explain() override { return explain_lookup("", purpose_, selection_); }

 private:
  Purpose purpose_;
  index::Selection selection_;
  std::array<const VertexId*, 2> columns_{};
};

}  // namespace

OperatorPtr make_lookup(Purpose purpose, index::Selection selection) {
  return std::make_unique<Lookup>(std::move(purpose), std::move(selection));
}

OperatorPtr make_source_lookup(Purpose purpose, index::Selection selection) {
  return std::make_unique<SourceLookup>(std::move(purpose), std::move(selection));
}

std::unique_ptr<Cursor> make_lookup_cursor(Purpose purpose, index::Selection selection) {
  return std::make_unique<LookupCursor>(std::move(purpose), std::move(selection));
}

}  // namespace waymark::query::paths
