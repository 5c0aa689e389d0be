#include "query/paths/operators/operator.h"

#include <algorithm>

namespace waymark::query::paths {
namespace {

class TableReader final : public SortedRowReader {
 public:
  explicit TableReader(const PairTable& table) : table_(table) {}

  Vertices row(VertexId source) override { return table_.row(source); }

 private:
  const PairTable& table_;
};

void keep_marked(Vertices row, Buffer<VertexId>& candidates, VertexSet& scratch) {
  scratch.insert(row);
  filter(candidates, [&](VertexId candidate) { return scratch.contains(candidate); });
  scratch.clear();
}

}  // namespace

void RowReader::keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch) {
  keep_marked(row(source), candidates, scratch);
}

void RowReader::image(Vertices sources, VertexSet& out, Pacer& pacer) {
  expect(sources);
  for (const VertexId source : sources) {
    const Vertices targets = row(source);
    out.insert(targets);
    pacer.tick(targets.size() + 1);
  }
}

void SortedRowReader::keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch) {
  const Vertices targets = row(source);
  if (targets.size() < 8 * candidates.size()) return keep_marked(targets, candidates, scratch);
  filter(candidates,
         [&](VertexId candidate) { return std::ranges::binary_search(targets, candidate); });
}

PlanNode Operator::line(const std::string& verb, std::vector<PlanNode> children) const {
  return {verb + " " + describe(purpose_.path, context().graph), purpose_.rows,
          std::move(children)};
}

std::unique_ptr<RowReader> TableOperator::reader() {
  return std::make_unique<TableReader>(*table_);
}

VertexSet set_of(Vertices vertices, Context& context) {
  VertexSet set = empty_set(context);
  set.insert(vertices);
  return set;
}

}  // namespace waymark::query::paths
