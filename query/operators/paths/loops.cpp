#include "query/operators/paths/loops.h"

#include <algorithm>
#include <optional>

#include "query/operators/image.h"

namespace waymark::query {
namespace {

class LoopReader final : public RowReader {
 public:
  LoopReader(const std::vector<RelationPtr>& tests, Budget& budget) : passed_(budget) {
    for (const RelationPtr& each : tests) tests_.push_back(each->reader());
  }

  std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out, Pacer& pacer) override {
    if (among != nullptr) sources = {out, among->sift(sources, out)};
    for (const ReaderPtr& each : tests_) sources = {out, each->sift(sources, nullptr, out, pacer)};
    return sources.size();
  }

  std::size_t image(Vertices sources, VertexSet& out, Pacer& pacer) override {
    expect(sources);
    passed_.resize(sources.size());
    passed_.resize(sift(sources, nullptr, passed_.data(), pacer));
    out.insert(passed_);
    return passed_.size();
  }

 private:
  Vertices find(VertexId source) override {
    vertex_ = source;
    const auto passes = [&](const ReaderPtr& each) { return each->any(source); };
    return {&vertex_, std::ranges::all_of(tests_, passes) ? 1U : 0U};
  }

  void prepare(Vertices sources) override {
    for (const ReaderPtr& each : tests_) each->expect(sources);
  }

  std::vector<ReaderPtr> tests_;
  Buffer<VertexId> passed_;
  VertexId vertex_{};
};

class Loops final : public Relation {
 public:
  Loops(Spec spec, std::vector<RelationPtr> tests)
      : Relation(std::move(spec)), tests_(std::move(tests)) {}

  void open(Bounds bounds) override {
    for (const RelationPtr& each : tests_) each->open({bounds.sources, nullptr});
  }

  Vertices sources() override {
    Vertices fewest = tests_.front()->sources();
    for (const RelationPtr& each : tests_) {
      if (each->table() != nullptr && each->sources().size() < fewest.size())
        fewest = each->sources();
    }
    return fewest;
  }

  const PairTable* source_table() override {
    return tests_.size() == 1 ? tests_.front()->table() : nullptr;
  }

  ReaderPtr reader() override { return std::make_unique<LoopReader>(tests_, context().budget); }

 private:
  PlanNode plan() override {
    PlanNode node = line("filter vertices for");
    for (const RelationPtr& each : tests_)
      node.children.push_back({"has a row in", std::nullopt, {each->explain()}});
    return node;
  }

  std::vector<RelationPtr> tests_;
};

class MemberReader final : public RowReader {
 public:
  explicit MemberReader(const VertexSet& members) : members_(members) {}

  bool may_have_row(VertexId source) const override { return members_.contains(source); }
  std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out, Pacer& pacer) override {
    pacer.tick(sources.size());
    const std::size_t kept = members_.sift(sources, out);
    return among != nullptr ? among->sift({out, kept}, out) : kept;
  }

 private:
  Vertices find(VertexId source) override {
    vertex_ = source;
    return {&vertex_, members_.contains(source) ? 1U : 0U};
  }

  const VertexSet& members_;
  VertexId vertex_{};
};

// It makes no table unless it is asked for one, as that takes time in the size of the graph.
class Reached final : public Relation {
 public:
  Reached(Spec spec, RelationPtr backward)
      : Relation(std::move(spec)), backward_(std::move(backward)) {}

  void open(Bounds /*bounds*/) override {
    if (reached_) return;
    backward_->open({});
    reached_ = image_of(*backward_, backward_->sources());
    reached_->sort();
  }

  Vertices sources() override { return reached_->members(); }
  ReaderPtr reader() override { return std::make_unique<MemberReader>(*reached_); }

  std::shared_ptr<const PairTable> pairs(Bounds bounds, double /*most_work*/) override {
    if (bounds == Bounds{})
      return std::make_shared<const PairTable>(PairTable::diagonal(sources(), context().budget));
    VertexSet kept = *reached_;
    for (const VertexSet* bound : {bounds.sources, bounds.targets})
      if (bound != nullptr) kept.intersect(*bound);
    return diagonal(std::move(kept), context().budget);
  }

 private:
  PlanNode plan() override { return {"the targets of", spec().rows, {backward_->explain()}}; }

  RelationPtr backward_;
  std::optional<VertexSet> reached_;
};

}  // namespace

RelationPtr make_loops(Spec spec, std::vector<RelationPtr> tests) {
  return std::make_shared<Loops>(std::move(spec), std::move(tests));
}

RelationPtr make_reached(Spec spec, RelationPtr backward) {
  return std::make_shared<Reached>(std::move(spec), std::move(backward));
}

}  // namespace waymark::query
