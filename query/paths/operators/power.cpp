#include "query/paths/operators/power.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "query/paths/operators/leaves.h"

namespace waymark::query::paths {
namespace {

class PowerReader final : public RowReader {
 public:
  PowerReader(const Repeat& counts, Operator& body)
      : required_(counts.min),
        optional_(counts.max ? *counts.max - counts.min
                             : std::numeric_limits<std::uint64_t>::max()),
        body_(body),
        reached_(empty_set(body.context())),
        next_(empty_set(body.context())),
        saved_(body.context().budget),
        pacer_(body.context().budget) {}

  Vertices row(VertexId source) override { return walk({&source, 1}); }
  void image(Vertices sources, VertexSet& out, Pacer&) override { out.insert(walk(sources)); }

 private:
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
      reached_.insert(next_.members());
    }
  }

  void step(Vertices from) {
    next_.clear();
    body_->image(from, next_, pacer_);
  }

  std::uint64_t required_;
  std::uint64_t optional_;
  Link body_;
  VertexSet reached_;
  VertexSet next_;
  Buffer<VertexId> saved_;
  Pacer pacer_;
};

class Power final : public Operator {
 public:
  Power(Purpose own, OperatorPtr body)
      : Operator(std::move(own)), body_(std::move(body)), vertices_(make_identity(purpose())) {}

  PlanNode explain() const override { return line("repeat", {body_->explain()}); }
  void open(Bounds) override { body_->open({}); }
  Vertices sources() override { return (counts().min == 0 ? vertices_ : body_)->sources(); }
  std::unique_ptr<RowReader> reader() override {
    return std::make_unique<PowerReader>(counts(), *body_);
  }
  bool shareable() const override { return body_->shareable(); }

 private:
  const Repeat& counts() const { return *as<Repeat>(purpose().path); }

  OperatorPtr body_;
  OperatorPtr vertices_;
};

}  // namespace

OperatorPtr make_power(Purpose purpose, OperatorPtr body) {
  return std::make_unique<Power>(std::move(purpose), std::move(body));
}

}  // namespace waymark::query::paths
