#include "query/operators/searches/between.h"

#include <algorithm>
#include <array>
#include <utility>

#include "query/logic/print.h"
#include "query/operators/searches/trails.h"

namespace waymark::query {
namespace {

struct Item {
  VertexId vertex;
  StateId state;
  std::uint32_t before;  // the item that its last edge left, or kStart
  Arc arc;               // of that edge, in the direction of the search
};
constexpr std::uint32_t kStart = ~std::uint32_t{0};

// The search from one end.
struct Side {
  Side(const Network& network, Vector<Move> State::*its_moves)
      : moves(its_moves), seen(network.states.size()), items(network.context->budget) {}

  bool has(StateId state, VertexId vertex) const {
    return seen[state] && seen[state]->contains(vertex);
  }
  std::size_t frontier() const { return items.size() - expanded; }

  Vector<Move> State::*moves;
  std::vector<std::optional<VertexSet>> seen;  // by state
  Buffer<Item> items;
  std::size_t expanded = 0;
};

class Between final : public Cursor {
 public:
  Between(NetworkPtr network, VertexId from, VertexId to, Evidence evidence)
      : network_(std::move(network)),
        context_(*network_->context),
        ends_{from, to},
        evidence_(evidence),
        pacer_(context_.budget),
        forward_(*network_, &State::moves),
        backward_(*network_, &State::moves_back) {}

  RowBlock next() override {
    if (std::exchange(searched_, true) || !search()) return {};
    return {1, columns_.data(), evidence_ == Evidence::none ? nullptr : &length_};
  }

  std::shared_ptr<const Witness> witness(std::size_t) override {
    if (evidence_ != Evidence::paths) return nullptr;
    Buffer<Hop> hops(context_.budget);
    for (Item item = met(forward_); item.before != kStart; item = forward_.items[item.before])
      hops.push_back({item.arc, item.vertex});
    std::ranges::reverse(hops);
    for (Item item = met(backward_); item.before != kStart; item = backward_.items[item.before])
      hops.push_back({item.arc.reversed(), backward_.items[item.before].vertex});
    return make_witness(hops, context_.budget);
  }

  PlanNode explain() override {
    return {"search " + describe(network_->path, context_.graph) + " from both ends", 1,
            network_->explain()};
  }

 private:
  bool search() {
    terminals_.emplace(*network_);
    reach(forward_, {ends_[0], network_->root().entry, kStart, {}});
    reach(backward_, {ends_[1], network_->root().exit, kStart, {}});
    take_free_moves(forward_);
    take_free_moves(backward_);
    while (!meeting_ && length_ < network_->longest) {
      Side& side = forward_.frontier() <= backward_.frontier() ? forward_ : backward_;
      if (side.frontier() == 0) break;
      take_level(side);
      take_free_moves(side);
      ++length_;
    }
    return meeting_.has_value();
  }

  void reach(Side& side, Item item) {
    std::optional<VertexSet>& seen = side.seen[item.state];
    if (!seen) seen = context_.empty_set();
    if (!seen->insert(item.vertex)) return;
    side.items.push_back(item);
    if ((&side == &forward_ ? backward_ : forward_).has(item.state, item.vertex)) meeting_ = item;
  }

  void take_level(Side& side) {
    for (const std::size_t end = side.items.size(); side.expanded < end && !meeting_;
         ++side.expanded) {
      const Item item = side.items[side.expanded];
      for (const Move& move : network_->states[item.state].*side.moves) {
        if (move.is_free()) continue;
        terminals_->follow(move, item.vertex, [&](Arc arc, Vertices targets) {
          pacer_.tick(1 + targets.size());
          for (const VertexId target : targets)
            reach(side, {target, move.to, static_cast<std::uint32_t>(side.expanded), arc});
        });
      }
    }
  }

  void take_free_moves(Side& side) {
    for (std::size_t at = side.expanded; at < side.items.size() && !meeting_; ++at) {
      const Item item = side.items[at];
      for (const Move& move : network_->states[item.state].*side.moves) {
        pacer_.tick();
        if (move.is_free() && terminals_->passes(move, item.vertex, item.vertex))
          reach(side, {item.vertex, move.to, item.before, item.arc});
      }
    }
  }

  Item met(const Side& side) const {
    return *std::ranges::find_if(side.items, [&](const Item& item) {
      return item.vertex == meeting_->vertex && item.state == meeting_->state;
    });
  }

  NetworkPtr network_;
  Context& context_;
  std::array<VertexId, 2> ends_;
  std::array<const VertexId*, 2> columns_{ends_.data(), ends_.data() + 1};
  Evidence evidence_;
  Pacer pacer_;
  std::optional<Terminals> terminals_;
  Side forward_;
  Side backward_;
  bool searched_ = false;
  std::optional<Item> meeting_;
  Length length_ = 0;  // the two depths together
};

}  // namespace

std::unique_ptr<Cursor> search_between(NetworkPtr network, VertexId from, VertexId to,
                                       Evidence evidence) {
  return std::make_unique<Between>(std::move(network), from, to, evidence);
}

}  // namespace waymark::query
