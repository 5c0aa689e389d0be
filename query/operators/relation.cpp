#include "query/operators/relation.h"

#include <algorithm>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/scan.h"

namespace waymark::query {
namespace {

// About what a relation takes before it holds any pairs.
constexpr std::size_t kRelationBytes = 512;

class TableReader final : public RowReader {
 public:
  explicit TableReader(const PairTable& table) { table_ = &table; }

 private:
  Vertices find(VertexId source) override { return table_->row(source); }
};

}  // namespace

bool RowReader::find_any(VertexId source, const VertexSet* among) {
  return std::ranges::any_of(
      row(source), [&](VertexId target) { return among == nullptr || among->contains(target); });
}

bool RowReader::contains(VertexId source, VertexId target) {
  if (table_ != nullptr) return table_->contains(source, target);
  const Vertices targets = find(source);
  return std::ranges::find(targets, target) != targets.end();
}

void RowReader::keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch) {
  const bool is_sorted = table_ != nullptr;
  const Vertices targets = row(source);
  if (is_sorted && targets.size() >= 8 * candidates.size())
    return filter(candidates,
                  [&](VertexId one) { return std::ranges::binary_search(targets, one); });
  scratch.insert(targets);
  filter(candidates, [&](VertexId one) { return scratch.contains(one); });
  scratch.clear();
}

std::size_t RowReader::image(Vertices sources, VertexSet& out, Pacer& pacer) {
  expect(sources);
  if (table_ != nullptr && sources.size() >= VertexSet::kSeveralRows)
    return out.insert_rows(*table_, sources, pacer);
  std::size_t pairs = 0;
  for (const VertexId source : sources) {
    const Vertices targets = row(source);
    out.insert(targets);
    pairs += targets.size();
    pacer.tick(targets.size() + 1);
  }
  return pairs;
}

Relation::Relation(Spec spec) : spec_(std::move(spec)), charge_(context().budget, kRelationBytes) {}

std::shared_ptr<const PairTable> Relation::pairs(Bounds bounds, double most_work) {
  return collect(*this, bounds, most_work);
}

PlanNode Relation::explain() {
  if (!std::exchange(was_explained_, true) ||
      is<Arc, Labels, Identity, Constant, Condition>(spec_.path))
    return plan();
  return {describe(spec_.path, context().graph) + ", as above"};
}

PlanNode Relation::line(const std::string& verb, std::vector<PlanNode> children) const {
  return {verb + " " + describe(spec_.path, context().graph), spec_.rows, std::move(children)};
}

void TableRelation::open(Bounds bounds) {
  if (table_ && bounds_ == Bounds{}) return;
  table_.reset();
  table_ = compute(bounds_ = bounds);
}

ReaderPtr TableRelation::reader() { return std::make_unique<TableReader>(*table_); }

std::shared_ptr<const PairTable> diagonal(VertexSet vertices, Budget& budget) {
  vertices.sort();
  return std::make_shared<const PairTable>(PairTable::diagonal(vertices.members(), budget));
}

}  // namespace waymark::query
