#include "query/operators/searches/trails.h"

#include <limits>
#include <utility>

#include "storage/support/failure.h"

namespace waymark::query {
namespace {

// Keeps the parts that are still to come on a stack of its own: paths nest millions deep.
class Walk : public HopCursor {
 protected:
  explicit Walk(const Trails& trails)
      : trails_(trails), pacer_(trails.budget()), pending_(trails.budget()) {}

  const Trails& trails_;
  Pacer pacer_;
  Buffer<Trail> pending_;
};

class ForwardWalk final : public Walk {
 public:
  ForwardWalk(const Trails& trails, Trail trail) : Walk(trails) { descend(trail); }

  // What is pending has had its first part walked.
  std::optional<Hop> next() override {
    while (!pending_.empty()) {
      const TrailPiece& piece = trails_[pending_.back()];
      pending_.pop_back();
      if (piece.ends_in_hop()) return piece.hop();
      descend(piece.second());
    }
    return std::nullopt;
  }

 private:
  void descend(Trail trail) {
    for (; trail != Trail::empty; trail = trails_[trail].first()) {
      pacer_.tick(8);
      pending_.push_back(trail);
    }
  }
};

// Against its direction, an edge arrives where the edge before it did.
class BackwardWalk final : public Walk {
 public:
  BackwardWalk(const Trails& trails, Trail trail, VertexId origin) : Walk(trails), origin_(origin) {
    push(trail);
    ahead_ = take_last();
  }

  std::optional<Hop> next() override {
    const std::optional<Hop> hop = std::exchange(ahead_, take_last());
    if (!hop) return std::nullopt;
    return Hop{hop->arc.reversed(), ahead_ ? ahead_->to : origin_};
  }

 private:
  void push(Trail trail) {
    if (trail != Trail::empty) pending_.push_back(trail);
  }

  std::optional<Hop> take_last() {
    while (!pending_.empty()) {
      pacer_.tick(8);
      const TrailPiece& piece = trails_[pending_.back()];
      pending_.pop_back();
      push(piece.first());
      if (piece.ends_in_hop()) return piece.hop();
      push(piece.second());
    }
    return std::nullopt;
  }

  VertexId origin_;
  std::optional<Hop> ahead_;
};

class TrailWitness final : public Witness {
 public:
  TrailWitness(std::shared_ptr<const Trails> trails, Trail trail, VertexId origin, bool backward)
      : trails_(std::move(trails)), trail_(trail), origin_(origin), backward_(backward) {}

  std::unique_ptr<HopCursor> walk() const override {
    if (backward_) return std::make_unique<BackwardWalk>(*trails_, trail_, origin_);
    return std::make_unique<ForwardWalk>(*trails_, trail_);
  }

 private:
  std::shared_ptr<const Trails> trails_;
  Trail trail_;
  VertexId origin_;
  bool backward_;
};

}  // namespace

void Trails::add_page() {
  if (size_ > std::numeric_limits<std::uint32_t>::max() - kPage) {
    throw Failure(Fault::limit,
                  "the paths of this query have more than 2^32 distinct parts; bind an end with "
                  "--from or --to, or ask for --lengths alone");
  }
  Buffer<TrailPiece>& page = pages_.emplace_back(*budget_);
  if (size_ > 0) page.reserve(kPage);  // the first grows by doubling, as most searches are small
}

std::shared_ptr<const Witness> make_witness(std::shared_ptr<const Trails> trails, Trail trail,
                                            VertexId origin, bool backward) {
  return std::make_shared<TrailWitness>(std::move(trails), trail, origin, backward);
}

std::shared_ptr<const Witness> make_witness(std::span<const Hop> hops, Budget& budget) {
  const auto trails = std::make_shared<Trails>(budget);
  Trail trail = Trail::empty;
  for (const Hop& hop : hops) trail = trails->add(TrailPiece::extend(trail, hop.arc, hop.to));
  return make_witness(trails, trail, {}, false);
}

}  // namespace waymark::query
