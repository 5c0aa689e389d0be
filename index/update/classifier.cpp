#include "index/update/classifier.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "storage/support/sort_unique.h"

namespace waymark::index {
namespace {

// Looking at a vertex's edges at all takes as long as following so many of them.
constexpr std::size_t kStepsPerVisit = 16;

}  // namespace

// One end of a split, and the way from it to the midpoints.
struct Classifier::Half {
  VertexId end;
  unsigned length;
  Direction direction;
  std::span<const Star::Row> rows;  // that hold the first step
  std::size_t size;                 // of those
};

Classifier::Classifier(Moment moment, Neighbourhood& graph, Classes& classes, Effort& effort,
                       Budget& budget)
    : moment_(moment),
      graph_(graph),
      classes_(classes),
      effort_(effort),
      budget_(budget),
      join_test_(classes.sets()),
      known_(classes.k() + 1, FlatMap<std::uint64_t, ClassId>(Allocator(budget))),
      meetings_(budget) {}

ClassId Classifier::at(unsigned layer, VertexPair pair) {
  if (layer == 1) {
    // The star of a changed vertex is at hand.
    return graph_.is_changed(pair.target) ? step(pair.target, pair.source, Direction::backward)
                                          : step(pair.source, pair.target, Direction::forward);
  }
  const std::uint64_t key = pack(pair.source, pair.target);
  if (const auto found = known_[layer].find(key); found != known_[layer].end())
    return found->second;
  if (layer <= deferred_layers_) return other_->at(layer, pair);
  const ClassId id = classify(layer, pair);
  known_[layer].emplace(key, id);
  return id;
}

ClassId Classifier::last(unsigned layer, VertexPair pair) {
  ClassId id = ClassId::none;
  for (; layer > 0 && id == ClassId::none; --layer) id = at(layer, pair);
  return id;
}

ClassId Classifier::step(VertexId from, VertexId neighbour, Direction direction) {
  const LinkId link = graph_.link(star(from), neighbour);
  return link == LinkId::none ? ClassId::none : graph_.class_of(link, direction, from == neighbour);
}

bool Classifier::joins(Combination combination) {
  if (combination.left == ClassId::none || combination.right == ClassId::none) return false;
  const SetId first = classes_.sequences(combination.left);
  return join_test_(first, classes_.sequences(combination.right));
}

// The shorter half comes first, as it is the cheaper one to rule the midpoint out.
std::optional<Combination> Classifier::combination(const Split& split, VertexId middle) {
  effort_.spend(Effort::kPerMiddle);
  const auto left = [&] { return at(split.first, {split.pair.source, middle}); };
  const auto right = [&] {
    return split.second == 1 ? step(split.pair.target, middle, Direction::backward)
                             : at(split.second, {middle, split.pair.target});
  };
  Combination found;
  if (split.first <= split.second) {
    found.left = left();
    if (found.left != ClassId::none) found.right = right();
  } else {
    found.right = right();
    if (found.right != ClassId::none) found.left = left();
  }
  return joins(found) ? std::optional(found) : std::nullopt;
}

std::optional<Vector<VertexId>> Classifier::walk(VertexId start, std::optional<SetId> walked,
                                                 unsigned length, Direction direction,
                                                 std::size_t most_steps) {
  using Visit = std::pair<VertexId, std::optional<SetId>>;
  const bool forward = direction == Direction::forward;
  SequenceSets& sets = classes_.sets();
  std::size_t steps = 0;
  Vector<Visit> frontier(1, {start, walked}, budget_);
  for (unsigned left = length; left > 0; --left) {
    Vector<Visit> next(budget_);
    for (const auto& [vertex, so_far] : frontier) {
      for (const Star::Row& row : star(vertex).rows) {
        SetId set = sets.of(forward ? row.arc : row.arc.reversed());
        if (so_far) set = forward ? sets.concatenate(*so_far, set) : sets.concatenate(set, *so_far);
        if (set == SetId::none) continue;
        steps += row.size() * (left == 1 ? 1 : kStepsPerVisit);
        if (steps > most_steps) return std::nullopt;
        effort_.spend(Effort::kPerStep * row.size());
        row.for_each([&](VertexId target) {
          next.emplace_back(target, left == 1 ? std::nullopt : std::optional(set));
        });
      }
    }
    sort_unique(next);
    frontier = std::move(next);
  }
  Vector<VertexId> ends(budget_);
  ends.reserve(frontier.size());
  for (const Visit& visit : frontier) ends.push_back(visit.first);
  return ends;
}

// A half of one arc that must be in class `wanted` lies in the row of each of that class's arcs.
Classifier::Half Classifier::half(VertexId end, unsigned length, Direction direction,
                                  ClassId wanted) {
  const Star& around = star(end);
  Half half{end, length, direction, {around.rows.data(), around.rows.size()}, around.degree};
  if (length > 1 || wanted == ClassId::none) return half;
  for (const std::uint32_t code : classes_[wanted].tail()) {
    const Arc arc = Arc::from_code(code);
    const auto row = std::ranges::find(
        around.rows, direction == Direction::forward ? arc : arc.reversed(), &Star::Row::arc);
    if (row == around.rows.end()) return {end, length, direction, {}, 0};
    if (row->size() < half.size) half = {end, length, direction, {&*row, 1}, row->size()};
  }
  return half;
}

// Tests vertices, among them every midpoint that gives `wanted` or with none every midpoint, until
// one passes. They are listed from whichever end has fewer, as either may be a hub.
template <class Test>
bool Classifier::any_middle(const Split& split, Combination wanted, const Test& test) {
  Half near = half(split.pair.source, split.first, Direction::forward, wanted.left);
  Half far = half(split.pair.target, split.second, Direction::backward, wanted.right);
  if (std::tie(far.length, far.size) < std::tie(near.length, near.size)) std::swap(near, far);
  const auto walk_from = [&](const Half& side, std::size_t most_steps) {
    return walk(side.end, {}, side.length, side.direction, most_steps);
  };

  for (std::size_t most = 16 * kStepsPerVisit; near.length > 1; most *= 4) {
    for (const Half& side : {near, far}) {
      if (const auto middles = walk_from(side, most)) return std::ranges::any_of(*middles, test);
    }
  }
  // A search for one combination will mostly end early in a row, but a walk is always made whole.
  constexpr std::size_t kMostStepsForOne = 1 << 12;
  std::size_t most = kStepsPerVisit * near.size;
  if (wanted != Combination()) most = std::min(most, kMostStepsForOne);
  if (far.length > 1 && far.size < near.size) {
    if (const auto middles = walk_from(far, most)) return std::ranges::any_of(*middles, test);
  }
  return std::ranges::any_of(near.rows, [&](const Star::Row& row) { return row.any_of(test); });
}

bool Classifier::has_combination(const Split& split, Combination wanted,
                                 const std::function<bool(VertexId)>& counts) {
  return any_middle(split, wanted, [&](VertexId middle) {
    return counts(middle) && combination(split, middle) == wanted;
  });
}

ClassId Classifier::classify(unsigned layer, VertexPair pair) {
  effort_.spend(Effort::kPerSignature);
  Combinations found;
  if (layer == 2) combine_arcs(pair, found);
  for (unsigned first = 1; layer > 2 && first < layer; ++first) {
    const Split split{pair, first, layer - first};
    any_middle(split, {}, [&](VertexId middle) {
      if (const auto each = combination(split, middle)) found.push_back(*each);
      return false;
    });
  }
  sort_unique(found);

  boost::container::small_vector<std::uint32_t, 128> words(Signature::kHeadWords);
  for (const Combination each : found) {
    if (joins(each)) words.insert(words.end(), {raw(each.left), raw(each.right)});
  }
  if (words.size() == Signature::kHeadWords) return ClassId::none;
  words[0] = Signature::first_word(layer, pair.source == pair.target);
  words[1] = raw(last(layer - 1, pair));
  return classes_.intern(Classes::Hashed({words.data(), words.size()}));
}

// Over the common neighbours, which a pair shares with its mirror.
void Classifier::combine_arcs(VertexPair pair, Combinations& out) {
  const bool is_mirror = met_ == VertexPair{pair.target, pair.source};
  if (!is_mirror) {
    graph_.meet(moment_, pair, meetings_);
    met_ = pair;
  }
  for (const auto& [middle, from_first, from_second] : meetings_) {
    const ClassId left = graph_.class_of(is_mirror ? from_second : from_first, Direction::forward,
                                         middle == pair.source);
    out.push_back({left, graph_.class_of(is_mirror ? from_first : from_second, Direction::backward,
                                         middle == pair.target)});
  }
}

}  // namespace waymark::index
