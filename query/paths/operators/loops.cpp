#include "query/paths/operators/loops.h"

#include <algorithm>

namespace waymark::query::paths {
namespace {

class LoopReader final : public RowReader {
 public:
  explicit LoopReader(const std::vector<OperatorPtr>& tests) {
    tests_.reserve(tests.size());
    for (const OperatorPtr& test : tests) tests_.emplace_back(*test);
  }

  Vertices row(VertexId source) override {
    vertex_ = source;
    return {&vertex_,
            std::ranges::all_of(tests_, [&](Link& test) { return test.any(source); }) ? 1U : 0U};
  }

  void expect(Vertices sources) override {
    for (Link& test : tests_) test.expect(sources);
  }

 private:
  std::vector<Link> tests_;
  VertexId vertex_{};
};

class Loops final : public Operator {
 public:
  Loops(Purpose purpose, std::vector<OperatorPtr> tests)
      : Operator(std::move(purpose)), tests_(std::move(tests)) {}

  PlanNode explain() const override {
    PlanNode node = line("filter vertices for");
    for (const OperatorPtr& test : tests_)
      node.children.push_back({"has a row in", std::nullopt, {test->explain()}});
    return node;
  }

  void open(Bounds bounds) override {
    for (const OperatorPtr& test : tests_) test->open({bounds.sources, nullptr});
  }

  Vertices sources() override {
    Vertices fewest = tests_.front()->sources();
    for (const OperatorPtr& test : tests_) {
      if (test->table() != nullptr && test->sources().size() < fewest.size())
        fewest = test->sources();
    }
    return fewest;
  }

  std::unique_ptr<RowReader> reader() override { return std::make_unique<LoopReader>(tests_); }
  bool shareable() const override { return std::ranges::all_of(tests_, &Operator::shareable); }

 private:
  std::vector<OperatorPtr> tests_;
};

}  // namespace

OperatorPtr make_loops(Purpose purpose, std::vector<OperatorPtr> tests) {
  return std::make_unique<Loops>(std::move(purpose), std::move(tests));
}

}  // namespace waymark::query::paths
