#include "index/cores/arc_consistency.h"

#include <algorithm>
#include <utility>

#include "storage/support/bits.h"

namespace waymark::index {
namespace {

using bits::Word;

// Domains only prune an exact evaluation, so the slow tail of the fixpoint is not worth reaching.
constexpr int kMostSweeps = 6;

}  // namespace

Domains::Domains(const Pattern& pattern, const QueryGraph& target, Pacer& pacer, Vertex avoided)
    : words_(bits::words_for(target.vertices)) {
  start(pattern.graph(), target, avoided);

  // In the order of the text and then against it, so that one sweep carries news along a path.
  Few<Constraint> constraints;
  const Cpq& query = pattern.query();
  for (Cpq::NodeId id = 0; id <= query.root() && !settled(); ++id) {
    if (query[id].kind != Cpq::Kind::arc) continue;
    const Pattern::Ends ends = pattern.edge_ends(id);
    if (size(ends.from) <= 1 && size(ends.to) <= 1) continue;
    constraints.push_back({ends, target.edges_with(query[id].arc.label)});
    revise(constraints.back());
    pacer.tick(constraints.back().images.size());
  }
  bool changed = true;
  for (int sweep = 1; sweep < kMostSweeps && changed && !settled(); ++sweep) {
    changed = false;
    std::reverse(constraints.begin(), constraints.end());
    for (const Constraint& constraint : constraints) {
      if (size(constraint.ends.from) <= 1 && size(constraint.ends.to) <= 1) continue;
      changed |= revise(constraint);
      pacer.tick(constraint.images.size());
    }
  }
}

void Domains::start(const QueryGraph& source, const QueryGraph& target, Vertex avoided) {
  sets_.assign(source.vertices * words_, ~Word{0});
  sizes_.assign(source.vertices, static_cast<std::uint32_t>(words_ * 64));
  unsettled_ = source.vertices;

  // An inner vertex has an edge, whose first revision drops the bits past the target's last vertex.
  if (avoided != QueryGraph::kNoVertex) {
    for (Vertex vertex = 0; vertex < source.vertices; ++vertex)
      bits::reset(&sets_[vertex * words_], avoided);
  }
  Few<Word> only(words_);
  only[0] = Word{1} << QueryGraph::kSource;
  shrink(QueryGraph::kSource, only.data());
  only[0] = Word{1} << target.target;
  shrink(source.target, only.data());
}

// Keeps, at both ends of a pattern edge, the vertices that some image of the edge supports.
bool Domains::revise(const Constraint& constraint) {
  const auto [from, to] = constraint.ends;
  const Word* const tails = of(from);
  const Word* const heads = of(to);
  const bool loop = from == to;
  if (words_ == 1) {
    Word new_tails = 0;
    Word new_heads = 0;
    for (const QueryGraph::Edge& edge : constraint.images) {
      const Word fits =
          *tails >> edge.from & *heads >> edge.to & Word{!loop || edge.from == edge.to};
      new_tails |= fits << edge.from;
      new_heads |= fits << edge.to;
    }
    const bool changed = shrink(from, &new_tails);
    return shrink(to, &new_heads) || changed;
  }
  Few<Word> new_tails(words_);
  Few<Word> new_heads(words_);
  for (const QueryGraph::Edge& edge : constraint.images) {
    if (!bits::test(tails, edge.from) || !bits::test(heads, edge.to)) continue;
    if (loop && edge.from != edge.to) continue;
    bits::set(new_tails.data(), edge.from);
    bits::set(new_heads.data(), edge.to);
  }
  const bool changed = shrink(from, new_tails.data());
  return shrink(to, new_heads.data()) || changed;
}

inline bool Domains::shrink(Vertex vertex, const Word* supported) {
  Word* const set = &sets_[vertex * words_];
  std::uint32_t left = 0;
  for (std::size_t word = 0; word < words_; ++word)
    left += bits::popcount(set[word] &= supported[word]);
  const std::uint32_t before = std::exchange(sizes_[vertex], left);
  unsettled_ -= before > 1 && left <= 1 ? 1 : 0;
  return left != before;
}

}  // namespace waymark::index
