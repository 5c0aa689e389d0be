#include "query/paths/operators/intersection.h"

#include <algorithm>
#include <optional>

namespace waymark::query::paths {
namespace {

class IntersectionReader final : public RowReader {
 public:
  IntersectionReader(Operator& driver, const std::vector<Probe>& probes)
      : driver_(driver),
        marks_(empty_set(driver.context())),
        candidates_(driver.context().budget),
        pacer_(driver.context().budget) {
    sides_.reserve(probes.size());
    for (const Probe& probe : probes) {
      sides_.push_back({Link(*probe.left), probe.inverse_right
                                               ? std::optional<Link>(*probe.inverse_right)
                                               : std::nullopt});
    }
  }

  Vertices row(VertexId source) override {
    find(source, false);
    return candidates_;
  }

  bool any(VertexId source) override {
    find(source, true);
    return !candidates_.empty();
  }

  void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch) override {
    driver_->keep(source, candidates, scratch);
    probe(source, candidates, false);
  }

  void expect(Vertices sources) override {
    driver_.expect(sources);
    for (Sides& sides : sides_) sides.left.expect(sources);
  }

 private:
  struct Sides {
    Link left;
    std::optional<Link> inverse_right;
  };

  void find(VertexId source, bool one_will_do) {
    candidates_.clear();
    for (Sides& sides : sides_) {
      if (sides.left.table() != nullptr && !sides.left.any(source)) return;
    }
    const Vertices row = driver_.row(source);
    candidates_.assign(row.begin(), row.end());
    probe(source, candidates_, one_will_do);
  }

  void probe(VertexId source, Buffer<VertexId>& candidates, bool one_will_do) {
    for (Sides& sides : sides_) {
      if (candidates.empty()) return;
      pacer_.tick(candidates.size());
      if (sides.inverse_right) {
        meet(sides.left.row(source), *sides.inverse_right, candidates,
             one_will_do && &sides == &sides_.back());
      } else {
        sides.left->keep(source, candidates, marks_);
      }
    }
  }

  void meet(Vertices middles, Link& back, Buffer<VertexId>& candidates, bool one_will_do) {
    if (middles.empty()) return candidates.clear();
    marks_.insert(middles);
    pacer_.tick(middles.size());
    back.expect(candidates);
    const auto meets = [&](VertexId target) {
      return touches_marks(back.row(target), back.table() != nullptr);
    };
    if (!one_will_do) {
      filter(candidates, meets);
    } else if (std::ranges::none_of(candidates, meets)) {
      candidates.clear();
    }
    marks_.clear();
  }

  bool touches_marks(Vertices row, bool sorted) {
    if (sorted && row.size() > 16 * marks_.size()) {
      pacer_.tick(marks_.size());
      return std::ranges::any_of(marks_.members(), [&](VertexId middle) {
        return std::ranges::binary_search(row, middle);
      });
    }
    pacer_.tick(row.size());
    return std::ranges::any_of(row, [&](VertexId middle) { return marks_.contains(middle); });
  }

  Link driver_;
  std::vector<Sides> sides_;
  VertexSet marks_;
  Buffer<VertexId> candidates_;
  Pacer pacer_;
};

class Intersection final : public Operator {
 public:
  Intersection(Purpose purpose, OperatorPtr driver, std::vector<Probe> probes, bool narrow)
      : Operator(std::move(purpose)),
        driver_(std::move(driver)),
        probes_(std::move(probes)),
        narrow_(narrow) {}

  PlanNode explain() const override {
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

  void open(Bounds bounds) override {
    driver_->open(bounds);
    if (narrow_ && (bounds.sources == nullptr || driver_->result())) {
      bounds.sources = &sources_.emplace(set_of(driver_->sources(), context()));
      if (const PairTable* table = driver_->table();
          table != nullptr && bounds.targets == nullptr) {
        bounds.targets = &targets_.emplace(set_of(table->targets(), context()));
      }
    }
    for (const Probe& probe : probes_) {
      probe.left->open({bounds.sources, probe.inverse_right ? nullptr : bounds.targets});
      if (probe.inverse_right) probe.inverse_right->open({bounds.targets, nullptr});
    }
  }

  Vertices sources() override { return driver_->sources(); }
  std::unique_ptr<RowReader> reader() override {
    return std::make_unique<IntersectionReader>(*driver_, probes_);
  }
  bool shareable() const override {
    return driver_->shareable() && std::ranges::all_of(probes_, [](const Probe& probe) {
             return probe.left->shareable() &&
                    (!probe.inverse_right || probe.inverse_right->shareable());
           });
  }

 private:
  std::optional<VertexSet> sources_;  // of the driver
  std::optional<VertexSet> targets_;
  OperatorPtr driver_;
  std::vector<Probe> probes_;
  bool narrow_;
};

}  // namespace

OperatorPtr make_intersection(Purpose purpose, OperatorPtr driver, std::vector<Probe> probes,
                              bool narrow) {
  return std::make_unique<Intersection>(std::move(purpose), std::move(driver), std::move(probes),
                                        narrow);
}

}  // namespace waymark::query::paths
