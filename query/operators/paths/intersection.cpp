#include "query/operators/paths/intersection.h"

#include <algorithm>
#include <optional>

namespace waymark::query {
namespace {

class IntersectionReader final : public RowReader {
 public:
  IntersectionReader(Relation& driver, const std::vector<Probe>& probes)
      : driver_(driver.reader()),
        marks_(driver.context().empty_set()),
        candidates_(driver.context().budget),
        pacer_(driver.context().budget) {
    sides_.reserve(probes.size());
    for (const auto& [left, inverse_right] : probes)
      sides_.push_back({left->reader(), inverse_right ? inverse_right->reader() : nullptr});
  }

  void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch) override {
    driver_->keep(source, candidates, scratch);
    probe(source, candidates, false);
  }

 private:
  struct Sides {
    ReaderPtr left;
    ReaderPtr inverse_right;
  };

  Vertices find(VertexId source) override {
    intersect(source, false);
    return candidates_;
  }

  bool find_any(VertexId source, const VertexSet* among) override {
    if (among != nullptr) return RowReader::find_any(source, among);
    intersect(source, true);
    return !candidates_.empty();
  }

  void prepare(Vertices sources) override {
    driver_->expect(sources);
    for (Sides& sides : sides_) sides.left->expect(sources);
  }

  void intersect(VertexId source, bool one_will_do) {
    candidates_.clear();
    for (Sides& sides : sides_) {
      if (!sides.left->may_have_row(source)) return;
    }
    const Vertices row = driver_->row(source);
    candidates_.assign(row.begin(), row.end());
    probe(source, candidates_, one_will_do);
  }

  void probe(VertexId source, Buffer<VertexId>& candidates, bool one_will_do) {
    for (Sides& sides : sides_) {
      if (candidates.empty()) return;
      pacer_.tick(candidates.size());
      if (sides.inverse_right) {
        meet(sides.left->row(source), *sides.inverse_right, candidates,
             one_will_do && &sides == &sides_.back());
      } else {
        sides.left->keep(source, candidates, marks_);
      }
    }
  }

  void meet(Vertices middles, RowReader& back, Buffer<VertexId>& candidates, bool one_will_do) {
    if (middles.empty()) return candidates.clear();
    marks_.insert(middles);
    pacer_.tick(middles.size());
    back.expect(candidates);
    const auto meets = [&](VertexId target) { return touches_marks(back, target); };
    if (!one_will_do) {
      filter(candidates, meets);
    } else if (std::ranges::none_of(candidates, meets)) {
      candidates.clear();
    }
    marks_.clear();
  }

  bool touches_marks(RowReader& back, VertexId target) {
    const bool sorted = back.table() != nullptr;
    const Vertices row = back.row(target);
    if (sorted && row.size() > 16 * marks_.size()) {
      pacer_.tick(marks_.size());
      return std::ranges::any_of(marks_.members(), [&](VertexId middle) {
        return std::ranges::binary_search(row, middle);
      });
    }
    pacer_.tick(row.size());
    return marks_.contains_any(row);
  }

  ReaderPtr driver_;
  std::vector<Sides> sides_;
  VertexSet marks_;
  Buffer<VertexId> candidates_;
  Pacer pacer_;
};

class Intersection final : public Relation {
 public:
  Intersection(Spec spec, RelationPtr driver, std::vector<Probe> probes, bool narrow)
      : Relation(std::move(spec)),
        driver_(std::move(driver)),
        probes_(std::move(probes)),
        narrow_(narrow) {}

  void open(Bounds bounds) override {
    driver_->open(bounds);
    const PairTable* table = narrow_ ? driver_->table() : nullptr;
    if (narrow_ && (bounds.sources == nullptr ||
                    (table != nullptr && table->sources().size() <= bounds.sources->size()))) {
      bounds.sources = &sources_.emplace(source_set(*driver_));
      if (table = driver_->table(); table != nullptr && bounds.targets == nullptr)
        bounds.targets = &targets_.emplace(context().set_of(table->targets()));
    }
    for (const Probe& probe : probes_) {
      probe.left->open({bounds.sources, probe.inverse_right ? nullptr : bounds.targets});
      if (probe.inverse_right) probe.inverse_right->open({bounds.targets, nullptr});
    }
  }

  Vertices sources() override { return driver_->sources(); }
  ReaderPtr reader() override { return std::make_unique<IntersectionReader>(*driver_, probes_); }

 private:
  PlanNode plan() override {
    std::vector<PlanNode> children{driver_->explain()};
    for (const Probe& probe : probes_) {
      PlanNode node{probe.inverse_right ? "probe from both ends" : "probe",
                    std::nullopt,
                    {probe.left->explain()}};
      if (probe.inverse_right) node.children.push_back(probe.inverse_right->explain());
      children.push_back(std::move(node));
    }
    return line("intersect", std::move(children));
  }

  std::optional<VertexSet> sources_;  // of the driver
  std::optional<VertexSet> targets_;
  RelationPtr driver_;
  std::vector<Probe> probes_;
  bool narrow_;
};

}  // namespace

RelationPtr make_intersection(Spec spec, RelationPtr driver, std::vector<Probe> probes,
                              bool narrow) {
  return std::make_shared<Intersection>(std::move(spec), std::move(driver), std::move(probes),
                                        narrow);
}

}  // namespace waymark::query
