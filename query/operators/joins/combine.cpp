#include "query/operators/joins/combine.h"

#include <algorithm>
#include <utility>

#include "query/operators/joins/tuple_set.h"
#include "query/operators/row_buffer.h"

namespace waymark::query {
namespace {

void read_row(const RowBlock& block, std::size_t row, std::span<VertexId> out) {
  for (std::size_t column = 0; column < out.size(); ++column)
    out[column] = block.columns[column][row];
}

class Union final : public Cursor {
 public:
  Union(std::vector<std::unique_ptr<Cursor>> branches, std::size_t width, Budget& budget)
      : branches_(std::move(branches)),
        row_(width),
        seen_(std::max<std::size_t>(width, 1), budget),
        rows_(width, budget),
        pacer_(budget) {}

  RowBlock next() override {
    while (rows_.size() == 0 && branch_ < branches_.size()) {
      if (at_ == block_.size) draw();
      const bool is_last = branch_ > 0 && branch_ + 1 == branches_.size();
      for (; at_ < block_.size && rows_.size() < rows_in_block(rows_.width()); ++at_) {
        pacer_.tick(8);
        read_row(block_, at_, row_);
        if (row_.empty() || (is_last ? !seen_.contains(row_) : seen_.insert(row_))) rows_.add(row_);
      }
    }
    if (row_.empty()) branch_ = branches_.size();
    return rows_.take();
  }

  PlanNode explain() override {
    if (branches_.empty())
      return {"no rows, as the graph lacks a label or a vertex that they need", 0};
    PlanNode plan{branches_.size() > 1 ? "union, without repeated rows" : "without repeated rows"};
    for (const auto& branch : branches_) plan.children.push_back(branch->explain());
    return plan;
  }

 private:
  void draw() {
    at_ = 0;
    block_ = branches_[branch_]->next();
    if (block_.size == 0) branches_[branch_++].reset();
  }

  std::vector<std::unique_ptr<Cursor>> branches_;
  std::size_t branch_ = 0;
  RowBlock block_;
  std::size_t at_ = 0;
  std::vector<VertexId> row_;
  TupleSet seen_;
  RowBuffer rows_;
  Pacer pacer_;
};

// One wheel of an odometer over the rows of a factor.
class Wheel {
 public:
  Wheel(Factor factor, bool remembers, Budget& budget)
      : factor_(std::move(factor)), remembers_(remembers), cells_(budget) {}

  Cursor& cursor() const { return *factor_.cursor; }
  Vertices row() const {
    return Vertices(cells_).subspan((next_ - 1) * factor_.width, factor_.width);
  }

  // To the next row, which at the start is the first. False if there is none.
  bool turn() {
    if (next_ == size_ && !draw()) return false;
    ++next_;
    return true;
  }
  void rewind() { next_ = 1; }

 private:
  bool draw() {
    const RowBlock block = drawn_ ? RowBlock{} : factor_.cursor->next();
    drawn_ = block.size == 0;
    if (!remembers_) next_ = size_ = 0;
    cells_.resize((size_ + block.size) * factor_.width);
    for (std::size_t row = 0; row < block.size; ++row)
      read_row(block, row, std::span(cells_).subspan(size_++ * factor_.width, factor_.width));
    return !drawn_;
  }

  Factor factor_;
  bool remembers_;
  bool drawn_ = false;
  Buffer<VertexId> cells_;
  std::size_t size_ = 0;
  std::size_t next_ = 0;
};

class Product final : public Cursor {
 public:
  Product(std::vector<Factor> factors, std::size_t width, Budget& budget)
      : rows_(width, budget), pacer_(budget) {
    for (Factor& factor : factors)
      wheels_.emplace_back(std::move(factor), !wheels_.empty(), budget);
  }

  RowBlock next() override {
    while (!done_ && rows_.size() < rows_in_block(rows_.width())) {
      done_ =
          !(std::exchange(started_, true) ? turn() : std::ranges::all_of(wheels_, &Wheel::turn));
      if (done_) break;
      rows_.make_room(1);
      std::size_t column = 0;
      for (const Wheel& wheel : wheels_)
        for (const VertexId vertex : wheel.row()) *rows_.end(column++) = vertex;
      rows_.added(1);
      pacer_.tick(column);
    }
    return rows_.take();
  }

  std::uint64_t count() override {
    std::vector<std::uint64_t> counts;
    for (const Wheel& wheel : wheels_)
      if (counts.emplace_back(wheel.cursor().count()) == 0) return 0;
    std::uint64_t rows = 1;
    for (const std::uint64_t factor : counts) rows = count_rows(rows, factor);
    return rows;
  }

  PlanNode explain() override {
    PlanNode plan{"product"};
    for (const Wheel& wheel : wheels_) plan.children.push_back(wheel.cursor().explain());
    return plan;
  }

 private:
  bool turn() {
    for (std::size_t wheel = wheels_.size(); wheel-- > 0;) {
      if (wheels_[wheel].turn()) return true;
      wheels_[wheel].rewind();
    }
    return false;
  }

  std::vector<Wheel> wheels_;
  bool started_ = false;
  bool done_ = false;
  RowBuffer rows_;
  Pacer pacer_;
};

}  // namespace

std::unique_ptr<Cursor> unite(std::vector<std::unique_ptr<Cursor>> branches, std::size_t width,
                              Budget& budget) {
  if (branches.size() == 1) return std::move(branches[0]);
  return std::make_unique<Union>(std::move(branches), width, budget);
}

std::unique_ptr<Cursor> without_repeats(std::unique_ptr<Cursor> rows, std::size_t width,
                                        Budget& budget) {
  std::vector<std::unique_ptr<Cursor>> alone;
  alone.push_back(std::move(rows));
  return std::make_unique<Union>(std::move(alone), width, budget);
}

std::unique_ptr<Cursor> multiply(std::vector<Factor> factors, Budget& budget) {
  if (factors.size() == 1) return std::move(factors[0].cursor);
  std::size_t width = 0;
  for (const Factor& factor : factors) width += factor.width;
  return std::make_unique<Product>(std::move(factors), width, budget);
}

}  // namespace waymark::query
