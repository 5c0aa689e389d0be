#include "query/rules/candidates.h"

#include <utility>

namespace waymark::query::rules {
namespace {

class CandidateTest final : public DerivedRelation {
 public:
  CandidateTest(std::shared_ptr<const Candidates> candidates, Variable variable, std::string name)
      : candidates_(std::move(candidates)), variable_(variable), name_(std::move(name)) {}

  const std::string& name() const override { return name_; }

  std::shared_ptr<const PairTable> pairs(const VertexSet* sources, const VertexSet* targets,
                                         Context& context) override {
    const Domain& domain = (*candidates_)[variable_];
    VertexSet kept = domain ? *domain : VertexSet::all(context.graph, context.budget);
    if (sources != nullptr) kept.intersect(*sources);
    if (targets != nullptr) kept.intersect(*targets);
    kept.sort();
    PairTable::Builder loops(context.budget);
    loops.reserve(kept.size(), kept.size());
    for (const VertexId& vertex : kept.members()) loops.add_row(vertex, {&vertex, 1});
    return std::make_shared<PairTable>(std::move(loops).finish());
  }

  PlanNode explain(Context& /*context*/) override {
    return {name_ + ": stay at a candidate of this variable"};
  }

 private:
  std::shared_ptr<const Candidates> candidates_;
  Variable variable_;
  std::string name_;
};

}  // namespace

Domain initial_domain(const Node& node, Context& context) {
  if (!node.pinned) return node.within != nullptr ? Domain(*node.within) : std::nullopt;
  VertexSet only(context.graph.vertex_bound(), context.budget);
  if (node.within == nullptr || node.within->contains(*node.pinned)) only.insert(*node.pinned);
  return only;
}

Path candidate_test(std::shared_ptr<const Candidates> candidates, Variable variable,
                    const std::string& name) {
  return derived(
      std::make_shared<CandidateTest>(std::move(candidates), variable, '[' + name + ']'));
}

}  // namespace waymark::query::rules
