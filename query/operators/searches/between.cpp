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
  Length depth = 0;
};

class TwoSearches {
 public:
  // If it `ends_level`, it goes on after the first meeting until it has all that are as short.
  TwoSearches(const Network& network, bool ends_level)
      : network_(network),
        ends_level_(ends_level),
        pacer_(network.context->budget),
        terminals_(network),
        forward_(network, &State::moves),
        backward_(network, &State::moves_back) {}

  // Whether they meet.
  bool run(VertexId from, VertexId to) {
    reach(forward_, {from, network_.root().entry, kStart, {}});
    reach(backward_, {to, network_.root().exit, kStart, {}});
    take_free_moves(forward_);
    take_free_moves(backward_);
    while (!meeting_ && length() < network_.longest) {
      Side& side = forward_.frontier() <= backward_.frontier() ? forward_ : backward_;
      if (side.frontier() == 0) break;
      take_level(side);
      take_free_moves(side);
      ++side.depth;
    }
    return meeting_.has_value();
  }

  Length length() const { return forward_.depth + backward_.depth; }

  Buffer<Hop> path() const {
    Buffer<Hop> hops(network_.context->budget);
    for (Item item = met(forward_); item.before != kStart; item = forward_.items[item.before])
      hops.push_back({item.arc, item.vertex});
    std::ranges::reverse(hops);
    for (Item item = met(backward_); item.before != kStart; item = backward_.items[item.before])
      hops.push_back({item.arc.reversed(), backward_.items[item.before].vertex});
    return hops;
  }

  Corridor corridor() const {
    Corridor found{forward_.depth, network_.context->empty_set()};
    for (const Item& item : backward_.items) found.far.insert(item.vertex);
    return found;
  }

 private:
  bool is_done() const { return meeting_ && !ends_level_; }

  void reach(Side& side, Item item) {
    std::optional<VertexSet>& seen = side.seen[item.state];
    if (!seen) seen = network_.context->empty_set();
    if (!seen->insert(item.vertex)) return;
    side.items.push_back(item);
    if ((&side == &forward_ ? backward_ : forward_).has(item.state, item.vertex)) meeting_ = item;
  }

  void take_level(Side& side) {
    for (const std::size_t end = side.items.size(); side.expanded < end && !is_done();
         ++side.expanded) {
      const Item item = side.items[side.expanded];
      for (const Move& move : network_.states[item.state].*side.moves) {
        if (move.is_free()) continue;
        terminals_.follow(move, item.vertex, [&](Arc arc, Vertices targets) {
          pacer_.tick(1 + targets.size());
          for (const VertexId target : targets)
            reach(side, {target, move.to, static_cast<std::uint32_t>(side.expanded), arc});
        });
      }
    }
  }

  void take_free_moves(Side& side) {
    for (std::size_t at = side.expanded; at < side.items.size() && !is_done(); ++at) {
      const Item item = side.items[at];
      for (const Move& move : network_.states[item.state].*side.moves) {
        pacer_.tick();
        if (move.is_free() && terminals_.passes(move, item.vertex, item.vertex))
          reach(side, {item.vertex, move.to, item.before, item.arc});
      }
    }
  }

  Item met(const Side& side) const {
    return *std::ranges::find_if(side.items, [&](const Item& item) {
      return item.vertex == meeting_->vertex && item.state == meeting_->state;
    });
  }

  const Network& network_;
  bool ends_level_;
  Pacer pacer_;
  Terminals terminals_;
  Side forward_;
  Side backward_;
  std::optional<Item> meeting_;
};

class Between final : public Cursor {
 public:
  Between(NetworkPtr network, VertexId from, VertexId to, Evidence evidence)
      : network_(std::move(network)), ends_{from, to}, evidence_(evidence) {}

  RowBlock next() override {
    if (searches_ || !searches_.emplace(*network_, false).run(ends_[0], ends_[1])) return {};
    length_ = searches_->length();
    return {1, columns_.data(), evidence_ == Evidence::none ? nullptr : &length_};
  }

  std::shared_ptr<const Witness> witness(std::size_t) override {
    if (evidence_ != Evidence::paths) return nullptr;
    return make_witness(searches_->path(), network_->context->budget);
  }

  PlanNode explain() override {
    return {"search " + describe(network_->path, network_->context->graph) + " from both ends", 1,
            network_->explain()};
  }

 private:
  NetworkPtr network_;
  std::array<VertexId, 2> ends_;
  std::array<const VertexId*, 2> columns_{ends_.data(), ends_.data() + 1};
  Evidence evidence_;
  std::optional<TwoSearches> searches_;
  Length length_ = 0;
};

}  // namespace

std::optional<Corridor> find_corridor(const Network& network, VertexId from, VertexId to) {
  TwoSearches searches(network, true);
  return searches.run(from, to) ? std::optional(searches.corridor()) : std::nullopt;
}

std::unique_ptr<Cursor> search_between(NetworkPtr network, VertexId from, VertexId to,
                                       Evidence evidence) {
  return std::make_unique<Between>(std::move(network), from, to, evidence);
}

}  // namespace waymark::query
