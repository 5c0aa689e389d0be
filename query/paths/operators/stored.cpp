#include "query/paths/operators/stored.h"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>

#include "query/paths/operators/pair_scan.h"

namespace waymark::query::paths {
namespace {

class Stored final : public TableOperator {
 public:
  Stored(Purpose purpose, OperatorPtr input, bool inverted)
      : TableOperator(std::move(purpose)), input_(std::move(input)), inverted_(inverted) {}

  PlanNode explain() const override {
    return {inverted_ ? "store, turned round" : "store", purpose().rows, {input_->explain()}};
  }

 private:
  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    const OperatorPtr input = std::move(input_);
    if (!inverted_) return collect(*input, bounds);
    return std::make_shared<const PairTable>(
        collect(*input, bounds.swapped())->transposed(context().budget));
  }

  OperatorPtr input_;
  bool inverted_;
};

class RememberingReader final : public RowReader {
 public:
  RememberingReader(Operator& input, Budget& budget)
      : input_(input.reader()),
        capacity_(std::min<std::uint64_t>(kMostTargets, budget.memory_left() / 64)),
        places_(Charged<std::pair<const VertexId, Place>>(budget)),
        targets_(budget) {}

  Vertices row(VertexId source) override {
    if (const auto known = places_.find(source); known != places_.end()) {
      return {targets_.data() + known->second.start, known->second.size};
    }
    const Vertices targets = input_->row(source);
    if (targets_.size() + 4 * places_.size() > capacity_) {
      places_.clear();
      targets_.clear();
    }
    places_.emplace(source, Place{static_cast<std::uint32_t>(targets_.size()),
                                  static_cast<std::uint32_t>(targets.size())});
    targets_.insert(targets_.end(), targets.begin(), targets.end());
    return targets;
  }

  void expect(Vertices sources) override { input_->expect(sources); }
  void image(Vertices sources, VertexSet& out, Pacer& pacer) override {
    input_->image(sources, out, pacer);
  }

 private:
  static constexpr std::uint64_t kMostTargets = 16 << 20;

  struct Place {
    std::uint32_t start;
    std::uint32_t size;
  };

  std::unique_ptr<RowReader> input_;
  std::size_t capacity_;
  boost::unordered_flat_map<VertexId, Place, boost::hash<VertexId>, std::equal_to<>,
                            Charged<std::pair<const VertexId, Place>>>
      places_;
  Buffer<VertexId> targets_;
};

class Remembered final : public Operator {
 public:
  explicit Remembered(OperatorPtr input) : Operator(input->purpose()), input_(std::move(input)) {}

  PlanNode explain() const override { return {"on demand", purpose().rows, {input_->explain()}}; }
  void open(Bounds bounds) override { input_->open(bounds); }
  Vertices sources() override { return input_->sources(); }
  std::unique_ptr<RowReader> reader() override {
    return std::make_unique<RememberingReader>(*input_, context().budget);
  }
  bool shareable() const override { return input_->shareable(); }

 private:
  OperatorPtr input_;
};

}  // namespace

OperatorPtr make_stored(Purpose purpose, OperatorPtr input, bool inverted) {
  return std::make_unique<Stored>(std::move(purpose), std::move(input), inverted);
}

OperatorPtr make_remembered(OperatorPtr input) {
  return std::make_unique<Remembered>(std::move(input));
}

}  // namespace waymark::query::paths
