#include "query/operators/paths/power.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "query/operators/paths/leaves.h"

namespace waymark::query {
namespace {

class PowerReader final : public RowReader {
 public:
  PowerReader(const Repeat& counts, Relation& body)
      : required_(counts.min),
        optional_(counts.max ? *counts.max - counts.min
                             : std::numeric_limits<std::uint64_t>::max()),
        body_(body.reader()),
        reached_(body.context().empty_set()),
        next_(body.context().empty_set()),
        saved_(body.context().budget),
        pacer_(body.context().budget) {}

  std::size_t image(Vertices sources, VertexSet& out, Pacer&) override {
    pairs_read_ = 0;
    out.insert(walk(sources));
    return pairs_read_;
  }

 private:
  Vertices find(VertexId source) override { return walk({&source, 1}); }

  Vertices walk(Vertices sources) {
    reached_.clear();
    reached_.insert(sources);
    take_required_steps();
    take_optional_steps();
    return reached_.members();
  }

  void take_required_steps() {
    saved_.clear();
    std::uint64_t saved_at = 0;
    for (std::uint64_t done = 0; done < required_ && !reached_.empty();) {
      step(reached_.members());
      std::swap(reached_, next_);
      ++done;
      if (saved_.size() == reached_.size() &&
          std::ranges::all_of(saved_, [&](VertexId vertex) { return reached_.contains(vertex); })) {
        const std::uint64_t period = done - saved_at;
        done += (required_ - done) / period * period;
        saved_.clear();
      } else if (std::has_single_bit(done)) {
        saved_.assign(reached_.members().begin(), reached_.members().end());
        saved_at = done;
      }
    }
  }

  void take_optional_steps() {
    std::size_t expanded = 0;
    for (std::uint64_t done = 0; done < optional_ && expanded < reached_.size(); ++done) {
      step(reached_.members().subspan(expanded));
      expanded = reached_.size();
      reached_.unite(next_);
    }
  }

  void step(Vertices from) {
    next_.clear();
    pairs_read_ += body_->image(from, next_, pacer_);
  }

  std::uint64_t required_;
  std::uint64_t optional_;
  ReaderPtr body_;
  std::size_t pairs_read_ = 0;
  VertexSet reached_;
  VertexSet next_;
  Buffer<VertexId> saved_;
  Pacer pacer_;
};

class Power final : public Relation {
 public:
  Power(Spec own, RelationPtr body)
      : Relation(std::move(own)),
        body_(std::move(body)),
        vertices_(make_leaf({identity(), 0, &context()})) {}

  void open(Bounds) override { body_->open({}); }
  Vertices sources() override { return (counts().min == 0 ? vertices_ : body_)->sources(); }
  ReaderPtr reader() override { return std::make_unique<PowerReader>(counts(), *body_); }

 private:
  PlanNode plan() override { return line("repeat", {body_->explain()}); }
  const Repeat& counts() const { return *as<Repeat>(spec().path); }

  RelationPtr body_;
  RelationPtr vertices_;
};

}  // namespace

RelationPtr make_power(Spec spec, RelationPtr body) {
  return std::make_shared<Power>(std::move(spec), std::move(body));
}

}  // namespace waymark::query
