#include "query/operators/relation.h"

#include <algorithm>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/scan.h"
#include "query/support/row_batch.h"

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
  return among == nullptr ? !row(source).empty() : among->contains_any(row(source));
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
  scratch.keep(candidates);
  scratch.clear();
}

std::size_t RowReader::sift(Vertices sources, const VertexSet* among, VertexId* out, Pacer& pacer) {
  std::size_t kept = 0;
  const auto keep_if = [&](VertexId source, bool passes) {
    out[kept] = source;
    kept += passes ? 1 : 0;
  };
  pacer.tick(2 * sources.size());
  if (table_ == nullptr) {
    for (const VertexId source : sources) keep_if(source, any(source, among));
  } else if (among == nullptr) {
    for (const VertexId source : sources) keep_if(source, table_->has_row(source));
  } else {
    while (!sources.empty()) {
      const RowBatch batch(*table_, sources);
      pacer.tick(batch.pairs() / 2);
      for (std::size_t at = 0; at < batch.size(); ++at)
        keep_if(batch.source(at), among->contains_any(batch.row(at)));
    }
  }
  return kept;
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

VertexSet source_set(Relation& relation) {
  const Vertices sources = relation.sources();  // which may bring the table to hand
  const PairTable* const table = relation.source_table();
  return table != nullptr ? relation.context().sources_of(*table)
                          : relation.context().set_of(sources);
}

std::shared_ptr<const PairTable> diagonal(VertexSet vertices, Budget& budget) {
  vertices.sort();
  return std::make_shared<const PairTable>(PairTable::diagonal(vertices.members(), budget));
}

}  // namespace waymark::query
