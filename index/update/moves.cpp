#include "index/update/moves.h"

#include <algorithm>
#include <iterator>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "index/update/classifier.h"
#include "storage/support/sort_unique.h"

namespace waymark::index {
namespace {

// A reason why a pair's class in some layer may have changed: one of the halves at this midpoint,
// so many arcs from the source, has changed, or with 0 arcs, the pair's class in a lower layer.
struct Doubt {
  VertexPair pair;
  unsigned first = 0;
  VertexId middle{};

  // Puts a pair next to its mirror.
  auto rank() const {
    return std::tuple(pack(std::min(pair.source, pair.target), std::max(pair.source, pair.target)),
                      pack(pair.source, first), middle);
  }
  bool operator<(const Doubt& other) const { return rank() < other.rank(); }
  bool operator==(const Doubt&) const = default;
};

using Doubts = std::span<const Doubt>;

// Takes from the front those that agree with the first in a member.
template <class Member>
Doubts take_group(Doubts& doubts, Member Doubt::*member) {
  std::size_t size = 1;
  while (size < doubts.size() && doubts[size].*member == doubts[0].*member) ++size;
  return std::exchange(doubts, doubts.subspan(size)).first(size);
}

class MoveFinder {
 public:
  MoveFinder(const GraphChange& change, Classes& classes, Effort& effort, Budget& budget)
      : classes_(classes),
        effort_(effort),
        budget_(budget),
        graph_(change, classes, effort, budget),
        before_(Moment::before, graph_, classes, effort, budget),
        after_(Moment::after, graph_, classes, effort, budget),
        doubts_(classes.k() + 1, Vector<Doubt>(budget)) {
    for (const std::vector<EdgeIds>* edges : {&change.delta.added, &change.delta.removed}) {
      for (const EdgeIds& edge : *edges) {
        doubts_[1].push_back({{edge.source, edge.target}});
        doubts_[1].push_back({{edge.target, edge.source}});
      }
    }
  }

  Vector<Move> run() {
    const unsigned k = classes_.k();
    for (unsigned layer = 1; layer < k; ++layer) {
      for_each_candidate(layer, [&](VertexPair pair) {
        const Move move{pair, before_.at(layer, pair), after_.at(layer, pair)};
        if (move.before == move.after) return;
        for (unsigned later = layer + 1; later <= k; ++later) {
          doubts_[later].push_back({pair});
          spread(before_, pair, move.before, layer, later);
          spread(after_, pair, move.after, layer, later);
        }
      });
      before_.defer_to(after_, layer);
    }
    Vector<Move> moves(budget_);
    for_each_candidate(k, [&](VertexPair pair) {
      const Move move{pair, before_.last(k, pair), after_.last(k, pair)};
      if (move.before != move.after) moves.push_back(move);
    });
    return moves;
  }

 private:
  // Casts doubt on the pairs of the `later` layer that have this one, in class `id`, as a half.
  void spread(Classifier& classifier, VertexPair pair, ClassId id, unsigned layer, unsigned later) {
    if (id == ClassId::none) return;
    const SetId walked = classes_.sequences(id);
    const unsigned rest = later - layer;
    const auto targets = classifier.walk(pair.target, walked, rest, Direction::forward);
    for (const VertexId target : *targets)
      doubts_[later].push_back({{pair.source, target}, layer, pair.target});
    const auto sources = classifier.walk(pair.source, walked, rest, Direction::backward);
    for (const VertexId source : *sources)
      doubts_[later].push_back({{source, pair.target}, rest, pair.source});
  }

  template <class Visit>
  void for_each_candidate(unsigned layer, const Visit& visit) {
    sort_unique(doubts_[layer]);
    std::size_t pairs = 0;
    for (Doubts rest = doubts_[layer]; !rest.empty(); ++pairs) take_group(rest, &Doubt::pair);
    effort_.spend(Effort::kPerPair * pairs);
    for (Doubts rest = doubts_[layer]; !rest.empty();) {
      const Doubts doubts = take_group(rest, &Doubt::pair);
      if (!is_cleared(layer, doubts)) visit(doubts.front().pair);
      effort_.count_classes(classes_.size());
    }
  }

  // Whether it can show that the pair's signature is as it was, without working that out. Near a
  // hub, where that would take long, another midpoint mostly gives what the changed one did.
  bool is_cleared(unsigned layer, Doubts doubts) {
    constexpr std::size_t kLeastHubDegree = 128;
    const VertexPair pair = doubts.front().pair;
    const auto are_hubs = [&](VertexId at_hand, VertexId other) {
      return graph_.star(Moment::after, at_hand).degree >= kLeastHubDegree &&
             graph_.star(Moment::after, other).degree >= kLeastHubDegree;
    };
    if (doubts.front().first == 0) return false;
    if (layer == 2 && !(graph_.is_changed(pair.source) ? are_hubs(pair.source, pair.target)
                                                       : are_hubs(pair.target, pair.source)))
      return false;
    while (!doubts.empty()) {
      const Doubts of_split = take_group(doubts, &Doubt::first);
      const Split split{pair, of_split.front().first, layer - of_split.front().first};
      const auto is_steady = [&](VertexId middle) {
        return !std::ranges::binary_search(of_split, middle, {}, &Doubt::middle);
      };
      for (const Combination combination : came_or_went(split, of_split)) {
        if (!after_.has_combination(split, combination, is_steady)) return false;
      }
    }
    return true;
  }

  // The combinations that the doubtful midpoints give at one moment but not at the other.
  Vector<Combination> came_or_went(const Split& split, Doubts doubts) {
    const auto given = [&](Classifier& classifier) {
      Vector<Combination> found(budget_);
      for (const Doubt& doubt : doubts) {
        if (const auto each = classifier.combination(split, doubt.middle)) found.push_back(*each);
      }
      sort_unique(found);
      return found;
    };
    const Vector<Combination> before = given(before_);
    Vector<Combination> differing(budget_);
    std::ranges::set_symmetric_difference(before, given(after_), std::back_inserter(differing));
    return differing;
  }

  Classes& classes_;
  Effort& effort_;
  Budget& budget_;
  Neighbourhood graph_;
  Classifier before_;
  Classifier after_;
  std::vector<Vector<Doubt>> doubts_;  // by layer
};

}  // namespace

Vector<Move> find_moves(const GraphChange& change, Classes& classes, Effort& effort,
                        Budget& budget) {
  effort.spend(4 * Effort::kPerPair * (change.delta.added.size() + change.delta.removed.size()));
  return MoveFinder(change, classes, effort, budget).run();
}

}  // namespace waymark::index
