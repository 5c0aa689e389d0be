#include "index/update/moves.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "index/update/neighbourhood.h"
#include "storage/support/sort_unique.h"

namespace waymark::index {
namespace {

// The partition at one moment, pair by pair.
class Classifier {
 public:
  Classifier(Moment moment, Neighbourhood& graph, Classes& classes, Effort& effort, Budget& budget)
      : moment_(moment),
        graph_(graph),
        classes_(classes),
        effort_(effort),
        budget_(budget),
        join_test_(classes.sets()),
        known_(classes.k() + 1, FlatMap<std::uint64_t, ClassId>(Allocator(budget))),
        meetings_(budget) {}

  // None if the layer does not have the pair.
  ClassId at(unsigned layer, VertexPair pair) {
    if (layer == 1) return step(star(pair.source), pair.target, Direction::forward);
    const std::uint64_t key = pack(pair.source, pair.target);
    if (const auto found = known_[layer].find(key); found != known_[layer].end())
      return found->second;
    const ClassId id = classify(layer, pair);
    known_[layer].emplace(key, id);
    return id;
  }

  // Its class in the last layer up to this one that has it.
  ClassId last(unsigned layer, VertexPair pair) {
    ClassId id = ClassId::none;
    for (; layer > 0 && id == ClassId::none; --layer) id = at(layer, pair);
    return id;
  }

  // Where `length` more arcs lead from `start`, along sequences that are included when they follow
  // one in `walked`, or going backward come before it. With no set, the sequences start here.
  Vector<VertexId> walk(VertexId start, std::optional<SetId> walked, unsigned length,
                        Direction direction) {
    Vector<Visit> frontier(1, {start, walked}, budget_);
    for (unsigned left = length; left > 0; --left) {
      Vector<Visit> next(budget_);
      for (const Visit& visit : frontier) extend(visit, direction, left == 1, next);
      sort_unique(next);
      frontier = std::move(next);
    }
    Vector<VertexId> ends(budget_);
    ends.reserve(frontier.size());
    for (const Visit& visit : frontier) ends.push_back(visit.first);
    return ends;
  }

 private:
  using Visit = std::pair<VertexId, std::optional<SetId>>;
  using Combinations = boost::container::small_vector<std::uint64_t, 64>;

  Star& star(VertexId vertex) { return graph_.star(moment_, vertex); }

  ClassId step(Star& from, VertexId neighbour, Direction direction) {
    const LinkId link = graph_.link(from, neighbour);
    if (link == LinkId::none) return ClassId::none;
    return graph_.class_of(link, direction, from.center == neighbour);
  }

  void extend(const Visit& visit, Direction direction, bool is_last, Vector<Visit>& out) {
    const bool forward = direction == Direction::forward;
    SequenceSets& sets = classes_.sets();
    for (const Star::Row& row : star(visit.first).rows) {
      SetId walked = sets.of(forward ? row.arc : row.arc.reversed());
      if (visit.second) {
        const SetId left = forward ? *visit.second : walked;
        const SetId right = forward ? walked : *visit.second;
        walked = sets.concatenate(left, right);
      }
      if (walked == SetId::none) continue;
      effort_.spend(Effort::kPerArcRow * row.targets.size());
      for (const VertexId target : row.targets)
        out.emplace_back(target, is_last ? std::nullopt : std::optional(walked));
    }
  }

  ClassId classify(unsigned layer, VertexPair pair) {
    Combinations found;
    if (layer == 2)
      combine_arcs(pair, found);
    else
      for (unsigned split = 1; split < layer; ++split) combine(pair, split, layer - split, found);
    sort_unique(found);

    boost::container::small_vector<std::uint32_t, 128> words(Signature::kHeadWords);
    for (const std::uint64_t combination : found) {
      const auto left = static_cast<ClassId>(combination >> 32);
      const auto right = static_cast<ClassId>(combination);
      if (left == ClassId::none || right == ClassId::none) continue;
      const SetId first = classes_.sequences(left);
      if (join_test_(first, classes_.sequences(right)))
        words.insert(words.end(), {raw(left), raw(right)});
    }
    if (words.size() == Signature::kHeadWords) return ClassId::none;
    words[0] = Signature::first_word(layer, pair.source == pair.target);
    words[1] = raw(last(layer - 1, pair));
    return classes_.intern(Classes::Hashed({words.data(), words.size()}));
  }

  // Over the common neighbours, which a pair shares with its mirror.
  void combine_arcs(VertexPair pair, Combinations& out) {
    const bool is_mirror = met_ == VertexPair{pair.target, pair.source};
    if (!is_mirror) {
      graph_.meet(star(pair.source), star(pair.target), meetings_);
      met_ = pair;
    }
    for (const auto& [middle, from_first, from_second] : meetings_) {
      const ClassId left = graph_.class_of(is_mirror ? from_second : from_first, Direction::forward,
                                           middle == pair.source);
      const ClassId right = graph_.class_of(is_mirror ? from_first : from_second,
                                            Direction::backward, middle == pair.target);
      out.push_back(pack(left, right));
    }
  }

  // Over the midpoints, from the end that is nearer to them.
  void combine(VertexPair pair, unsigned first, unsigned second, Combinations& out) {
    const Vector<VertexId> middles = first <= second
                                         ? walk(pair.source, {}, first, Direction::forward)
                                         : walk(pair.target, {}, second, Direction::backward);
    for (const VertexId middle : middles) {
      const ClassId left = at(first, {pair.source, middle});
      if (left == ClassId::none) continue;
      out.push_back(pack(left, second == 1 ? step(star(pair.target), middle, Direction::backward)
                                           : at(second, {middle, pair.target})));
    }
  }

  Moment moment_;
  Neighbourhood& graph_;
  Classes& classes_;
  Effort& effort_;
  Budget& budget_;
  JoinTest join_test_;
  std::vector<FlatMap<std::uint64_t, ClassId>> known_;  // by layer
  std::optional<VertexPair> met_;
  Vector<Meeting> meetings_;  // of that pair
};

// Drops repeats, and puts each pair next to its mirror.
void order_with_mirrors(Vector<VertexPair>& pairs) {
  std::ranges::sort(pairs, {}, [](VertexPair pair) {
    return std::pair(pack(std::min(pair.source, pair.target), std::max(pair.source, pair.target)),
                     pair.source);
  });
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
}

class MoveFinder {
 public:
  MoveFinder(const storage::Transaction& transaction, const storage::GraphDelta& delta,
             Classes& classes, Effort& effort, Budget& budget)
      : classes_(classes),
        effort_(effort),
        budget_(budget),
        graph_(transaction, delta, classes, effort, budget),
        before_(Moment::before, graph_, classes, effort, budget),
        after_(Moment::after, graph_, classes, effort, budget),
        candidates_(classes.k() + 1, Vector<VertexPair>(budget)) {
    for (const std::vector<EdgeIds>* edges : {&delta.added, &delta.removed}) {
      for (const EdgeIds& edge : *edges) {
        candidates_[1].push_back({edge.source, edge.target});
        candidates_[1].push_back({edge.target, edge.source});
      }
    }
  }

  Vector<Move> run() {
    const unsigned k = classes_.k();
    for (unsigned layer = 1; layer < k; ++layer) {
      order_with_mirrors(candidates_[layer]);
      for (const VertexPair pair : candidates_[layer]) {
        const Move move{pair, before_.at(layer, pair), after_.at(layer, pair)};
        if (move.before == move.after) continue;
        for (unsigned later = layer + 1; later <= k; ++later) {
          candidates_[later].push_back(pair);
          spread(before_, pair, move.before, later - layer, candidates_[later]);
          spread(after_, pair, move.after, later - layer, candidates_[later]);
        }
      }
    }
    order_with_mirrors(candidates_[k]);
    effort_.spend(Effort::kPerPair * candidates_[k].size());
    Vector<Move> moves(budget_);
    for (const VertexPair pair : candidates_[k]) {
      const Move move{pair, before_.last(k, pair), after_.last(k, pair)};
      if (move.before != move.after) moves.push_back(move);
    }
    return moves;
  }

 private:
  // Adds the pairs that have a combination of this one, in class `id`, and `length` more arcs.
  void spread(Classifier& classifier, VertexPair pair, ClassId id, unsigned length,
              Vector<VertexPair>& out) {
    if (id == ClassId::none) return;
    const SetId walked = classes_.sequences(id);
    for (const VertexId target : classifier.walk(pair.target, walked, length, Direction::forward))
      out.push_back({pair.source, target});
    for (const VertexId source : classifier.walk(pair.source, walked, length, Direction::backward))
      out.push_back({source, pair.target});
  }

  Classes& classes_;
  Effort& effort_;
  Budget& budget_;
  Neighbourhood graph_;
  Classifier before_;
  Classifier after_;
  std::vector<Vector<VertexPair>> candidates_;  // by layer
};

}  // namespace

Vector<Move> find_moves(const storage::Transaction& transaction, const storage::GraphDelta& delta,
                        Classes& classes, Effort& effort, Budget& budget) {
  effort.spend(4 * Effort::kPerPair * (delta.added.size() + delta.removed.size()));
  return MoveFinder(transaction, delta, classes, effort, budget).run();
}

}  // namespace waymark::index
