#include <algorithm>
#include <limits>

#include "query/paths/regular/product_graph.h"
#include "query/paths/regular/regular.h"
#include "storage/support/failure.h"

namespace waymark::query::paths {
namespace {

class Cycles final : public TableOperator {
 public:
  Cycles(Purpose purpose, Machine machine)
      : TableOperator(std::move(purpose)), machine_(std::move(machine)) {}

  PlanNode explain() const override { return line("find the cycles of", machine_.explain()); }

 private:
  std::shared_ptr<const PairTable> compute(Bounds bounds) override {
    machine_.open({}, context());
    const Vertices sources =
        bounds.sources != nullptr ? bounds.sources->members() : machine_.sources(context());
    std::vector<Link> links = machine_.links();
    const std::optional<ProductGraph> product =
        explore_product(machine_.automaton(), links, sources, nullptr,
                        std::numeric_limits<std::uint64_t>::max(), context());
    if (!product)
      throw Failure(Fault::limit,
                    "the search for cycles passes two billion edges; narrow the query");

    const Lists<std::uint32_t> components =
        strong_components(product->successors, context().budget);
    VertexSet on_cycle = empty_set(context());
    for (std::uint32_t component = 0; component < components.size(); ++component) {
      for (const std::uint32_t node : components[component]) {
        if (node >= sources.size() ||
            (bounds.targets != nullptr && !bounds.targets->contains(sources[node])))
          continue;
        const auto next = product->successors[node];
        if (components[component].size() > 1 || std::ranges::find(next, node) != next.end())
          on_cycle.insert(sources[node]);
      }
    }
    on_cycle.sort();
    return std::make_shared<const PairTable>(
        PairTable::diagonal(on_cycle.members(), context().budget));
  }

  Machine machine_;
};

}  // namespace

OperatorPtr make_cycles(Purpose purpose, Machine machine) {
  return std::make_unique<Cycles>(std::move(purpose), std::move(machine));
}

}  // namespace waymark::query::paths
