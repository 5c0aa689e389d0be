// The one interface of the plans for path expressions: a relation that is read source by source.
//
// An operator holds what all threads share, and each thread reads it through a RowReader with
// scratch memory of its own. Nothing is computed before open(), so a plan can be explained for
// free.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "query/context.h"
#include "query/path.h"
#include "query/vertex_set.h"

namespace waymark::query::paths {

// Only rows of `sources` will be asked for, and only their `targets` matter; null allows any
// vertex. An operator may use this to do less. The sets outlive it.
struct Bounds {
  const VertexSet* sources = nullptr;
  const VertexSet* targets = nullptr;

  Bounds swapped() const { return {targets, sources}; }
};

class RowReader {
 public:
  virtual ~RowReader() = default;

  // The targets of a vertex of the graph, each once, in no set order. Valid until the next call.
  virtual Vertices row(VertexId source) = 0;

  // What follows can be had from row(), and some readers know a quicker way.
  virtual std::size_t count(VertexId source) { return row(source).size(); }
  virtual bool any(VertexId source) { return !row(source).empty(); }
  // Drops the candidates that are not in the row. `scratch` is empty before and after.
  virtual void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch);
  // Adds the rows of all the sources to `out`.
  virtual void image(Vertices sources, VertexSet& out, Pacer& pacer);
  // Announces rows that are about to be asked for.
  virtual void expect(Vertices /*sources*/) {}
};

// What an operator computes, and how many pairs the planner expects of it.
struct Purpose {
  Path path;
  double rows;
  Context* context;
};

class Operator {
 public:
  explicit Operator(Purpose purpose) : purpose_(std::move(purpose)) {}
  virtual ~Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;

  virtual PlanNode explain() const = 0;

  // Called once, before all that follows.
  virtual void open(Bounds bounds) = 0;
  // Ascending, and with every vertex whose row is not empty. This may read a whole label.
  virtual Vertices sources() = 0;
  virtual std::unique_ptr<RowReader> reader() = 0;
  // The rows, if they are at hand as a table.
  virtual const PairTable* table() const { return nullptr; }
  // The pairs within the bounds and no others, if they are at hand.
  virtual std::shared_ptr<const PairTable> result() const { return nullptr; }
  // Whether readers may now run on several threads at once.
  virtual bool shareable() const = 0;

  const Purpose& purpose() const { return purpose_; }
  Context& context() const { return *purpose_.context; }

 protected:
  // A line of the plan: the verb, then the path.
  PlanNode line(const std::string& verb, std::vector<PlanNode> children = {}) const;

 private:
  Purpose purpose_;
};

using OperatorPtr = std::unique_ptr<Operator>;

// An operator whose open() computes its result.
class TableOperator : public Operator {
 public:
  using Operator::Operator;

  void open(Bounds bounds) final { table_ = compute(bounds); }
  Vertices sources() final { return table_->sources(); }
  std::unique_ptr<RowReader> reader() final;
  const PairTable* table() const final { return table_.get(); }
  std::shared_ptr<const PairTable> result() const final { return table_; }
  bool shareable() const final { return true; }

 private:
  virtual std::shared_ptr<const PairTable> compute(Bounds bounds) = 0;

  std::shared_ptr<const PairTable> table_;
};

// A reader whose rows ascend, so that a few candidates are found without reading a long row.
class SortedRowReader : public RowReader {
 public:
  void keep(VertexId source, Buffer<VertexId>& candidates, VertexSet& scratch) final;
};

// One thread's way into an open operator. Rows of a table are read without a call.
class Link {
 public:
  explicit Link(Operator& source) : table_(source.table()), reader_(source.reader()) {}

  Vertices row(VertexId source) {
    return table_ != nullptr ? table_->row(source) : reader_->row(source);
  }
  bool any(VertexId source) {
    return table_ != nullptr ? table_->has_row(source) : reader_->any(source);
  }
  void expect(Vertices sources) {
    if (table_ == nullptr) reader_->expect(sources);
  }
  const PairTable* table() const { return table_; }
  RowReader* operator->() const { return reader_.get(); }

 private:
  const PairTable* table_;
  std::unique_ptr<RowReader> reader_;
};

inline VertexSet empty_set(Context& context) {
  return {context.graph.vertex_bound(), context.budget};
}
VertexSet set_of(Vertices vertices, Context& context);

// Keeps the vertices that pass a test whose outcome the processor cannot predict.
template <class Test>
void filter(Buffer<VertexId>& vertices, Test test) {
  std::size_t kept = 0;
  for (const VertexId vertex : vertices) {
    vertices[kept] = vertex;
    kept += test(vertex) ? 1 : 0;
  }
  vertices.resize(kept);
}

}  // namespace waymark::query::paths
