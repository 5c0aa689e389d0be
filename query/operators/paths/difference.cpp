#include "query/operators/paths/difference.h"

#include <utility>

namespace waymark::query {
namespace {

class DifferenceReader final : public RowReader {
 public:
  DifferenceReader(Relation& kept, Relation& dropped)
      : only_loops_drop_(stays(dropped.spec().path)),
        stays_(only_loops_drop_ && stays(kept.spec().path)),
        kept_(kept.reader()),
        dropped_(dropped.reader()),
        marks_(kept.context().empty_set()),
        row_(kept.context().budget),
        common_(kept.context().budget),
        pacer_(kept.context().budget) {}

  // A side that stays can take away only the source itself, so the row need not be listed.
  std::size_t count(VertexId source) override {
    if (!only_loops_drop_) return find(source).size();
    const std::size_t size = kept_->count(source);
    common_.assign(size > 0 && dropped_->any(source) ? 1 : 0, source);
    if (!common_.empty()) kept_->keep(source, common_, marks_);
    return size - common_.size();
  }

  std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out, Pacer& pacer) override {
    if (!stays_) return RowReader::sift(sources, among, out, pacer);
    const Vertices kept(out, kept_->sift(sources, among, out, pacer));
    common_.resize(kept.size());
    common_.resize(dropped_->sift(kept, nullptr, common_.data(), pacer));
    return subtract(kept, common_, out);
  }

 private:
  Vertices find(VertexId source) override {
    const Vertices candidates = kept_->row(source);
    pacer_.tick(candidates.size() + 1);
    if (candidates.empty()) return {};
    if (stays_) return dropped_->any(source) ? Vertices() : candidates;
    const Vertices dropped = dropped_among(source, candidates);
    if (dropped.empty()) return candidates;
    row_.resize(candidates.size());
    row_.resize(subtract(candidates, dropped, row_.data()));
    return row_;
  }

  // Writes the candidates that are not dropped to `out`, and returns how many.
  std::size_t subtract(Vertices candidates, Vertices dropped, VertexId* out) {
    marks_.insert(dropped);
    const std::size_t left = marks_.sift(candidates, out, /*are_in=*/false);
    marks_.clear();
    return left;
  }

  // All the candidates that are dropped, and perhaps other vertices.
  Vertices dropped_among(VertexId source, Vertices candidates) {
    if (const PairTable* const table = dropped_->table()) {
      if (const Vertices row = table->row(source); row.size() <= 4 * candidates.size()) return row;
    }
    common_.assign(candidates.begin(), candidates.end());
    dropped_->keep(source, common_, marks_);
    return common_;
  }

  void prepare(Vertices sources) override {
    kept_->expect(sources);
    dropped_->expect(sources);
  }

  bool only_loops_drop_;
  bool stays_;
  ReaderPtr kept_;
  ReaderPtr dropped_;
  VertexSet marks_;
  Buffer<VertexId> row_;
  Buffer<VertexId> common_;
  Pacer pacer_;
};

class AntiJoin final : public Relation {
 public:
  AntiJoin(Spec spec, RelationPtr kept, RelationPtr dropped)
      : Relation(std::move(spec)), kept_(std::move(kept)), dropped_(std::move(dropped)) {}

  void open(Bounds bounds) override {
    kept_->open(bounds);
    dropped_->open(bounds);
  }
  Vertices sources() override { return kept_->sources(); }
  ReaderPtr reader() override { return std::make_unique<DifferenceReader>(*kept_, *dropped_); }

 private:
  PlanNode plan() override {
    PlanNode node = line("anti-join", {kept_->explain(), {"probe", {}, {dropped_->explain()}}});
    if (is<Identity>(kept_->spec().path)) node.children.erase(node.children.begin());
    return node;
  }

  RelationPtr kept_;
  RelationPtr dropped_;
};

}  // namespace

RelationPtr make_difference(Spec spec, RelationPtr kept, RelationPtr dropped) {
  return std::make_shared<AntiJoin>(std::move(spec), std::move(kept), std::move(dropped));
}

}  // namespace waymark::query
