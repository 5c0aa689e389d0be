// The one interface of a binary relation in a plan. A label, a set of labels, a test, an index
// lookup, a join, a closure, a rule's head and a non-terminal all have it, so each can be an input
// of any other.
//
// A Relation holds what all threads share. Each thread reads it through a RowReader, one source at
// a time, with scratch memory of its own. Nothing is computed before open(), so a plan can be
// explained for free.
#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "query/logic/path.h"
#include "query/operators/context.h"
#include "query/operators/plan_node.h"

namespace waymark::query {

inline constexpr double kInfinite = std::numeric_limits<double>::infinity();

// Only rows of `sources` will be asked for, and only their `targets` matter; null allows any
// vertex. A relation may use this to do less. The sets last until it is next opened.
struct Bounds {
  const VertexSet* sources = nullptr;
  const VertexSet* targets = nullptr;

  Bounds swapped() const { return {targets, sources}; }
  bool allow(VertexId source, VertexId target) const {
    return (sources == nullptr || sources->contains(source)) &&
           (targets == nullptr || targets->contains(target));
  }
  friend bool operator==(const Bounds&, const Bounds&) = default;
};

// A new kind of reader needs only find(). It overrides the others where it knows a quicker way.
class RowReader {
 public:
  virtual ~RowReader() = default;

  // The targets of a vertex of the graph, each once, in no set order. Valid until the next call.
  [[gnu::always_inline]] Vertices row(VertexId source) {
    return table_ != nullptr ? table_->row(source) : find(source);
  }
  // Whether the row has a vertex of `among`, where null allows any.
  bool any(VertexId source, const VertexSet* among = nullptr) {
    return table_ != nullptr && among == nullptr ? table_->has_row(source)
                                                 : find_any(source, among);
  }
  // Announces rows that are about to be asked for.
  void expect(Vertices sources) {
    if (table_ == nullptr) prepare(sources);
  }
  // Once this is not null it has all rows, and row() reads it without a call.
  const PairTable* table() const { return table_; }

  // False if a glance shows that the row is empty.
  virtual bool may_have_row(VertexId source) const {
    return table_ == nullptr || table_->has_row(source);
  }
  virtual std::size_t count(VertexId source) { return row(source).size(); }
  virtual bool contains(VertexId source, VertexId target);
  // Drops the candidates that are not in the row. `scratch` is empty before and after.
  virtual void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch);
  // Writes the sources for which any() holds to `out`, which has room for all and may be where they
  // lie. Returns how many.
  virtual std::size_t sift(Vertices sources, const VertexSet* among, VertexId* out, Pacer& pacer);
  // Adds the rows of all the sources to `out`, and returns about how many pairs that took.
  virtual std::size_t image(Vertices sources, VertexSet& out, Pacer& pacer);

 protected:
  virtual Vertices find(VertexId source) = 0;
  virtual bool find_any(VertexId source, const VertexSet* among);
  virtual void prepare(Vertices /*sources*/) {}

  const PairTable* table_ = nullptr;
};

using ReaderPtr = std::unique_ptr<RowReader>;

// What a relation computes, and how many pairs the planner expects of it.
struct Spec {
  Path path;
  double rows;
  Context* context;
};

class Relation {
 public:
  explicit Relation(Spec spec);
  virtual ~Relation() = default;
  Relation(const Relation&) = delete;
  Relation& operator=(const Relation&) = delete;

  // Comes before all that follows, and may come again with other bounds once all readers are gone.
  // A relation with several users in a plan ignores it. The rest may be called by any thread.
  virtual void open(Bounds /*bounds*/) {}
  // Ascending, and with every vertex whose row is not empty. This may read a whole label.
  virtual Vertices sources() = 0;
  virtual ReaderPtr reader() = 0;
  // A table with the same sources, if one is at hand.
  virtual const PairTable* source_table() { return table(); }
  // The rows, if they are at hand.
  virtual const PairTable* table() { return nullptr; }
  // The pairs within `bounds` and no others; or null if that takes more than `most_work` ticks.
  virtual std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work);

  // Its part of the plan. A relation with several users shows its inputs only to the first.
  PlanNode explain();

  const Spec& spec() const { return spec_; }
  Context& context() const { return *spec_.context; }

 protected:
  virtual PlanNode plan() = 0;
  // A line of the plan: the verb, then the path.
  PlanNode line(const std::string& verb, std::vector<PlanNode> children = {}) const;

 private:
  Spec spec_;
  Charge charge_;
  bool was_explained_ = false;
};

using RelationPtr = std::shared_ptr<Relation>;

// A relation whose open() computes all its pairs within the bounds.
class TableRelation : public Relation {
 public:
  using Relation::Relation;

  void open(Bounds bounds) final;
  Vertices sources() final { return table_->sources(); }
  ReaderPtr reader() final;
  const PairTable* table() final { return table_.get(); }
  std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work) final {
    return bounds == bounds_ ? table_ : Relation::pairs(bounds, most_work);
  }

 private:
  virtual std::shared_ptr<const PairTable> compute(Bounds bounds) = 0;

  Bounds bounds_;
  std::shared_ptr<const PairTable> table_;
};

// Opens a relation, and gives its pairs within the bounds.
inline std::shared_ptr<const PairTable> tabulate(Relation& relation, Bounds bounds) {
  relation.open(bounds);
  return relation.pairs(bounds, kInfinite);
}

// Those of an open relation.
VertexSet source_set(Relation& relation);

// Each vertex of the set with itself.
std::shared_ptr<const PairTable> diagonal(VertexSet vertices, Budget& budget);

// Keeps the vertices that pass a test whose outcome the processor cannot predict.
template <class Function>
void filter(Buffer<VertexId>& vertices, Function passes) {
  std::size_t kept = 0;
  for (const VertexId vertex : vertices) {
    vertices[kept] = vertex;
    kept += passes(vertex) ? 1 : 0;
  }
  vertices.resize(kept);
}

}  // namespace waymark::query
