// The analysis of a concatenation: which runs of its parts one lookup should answer.
#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <utility>

#include "query/logic/conjunctive.h"
#include "query/plan/analyser.h"

namespace waymark::query {

double Analyser::paths_between(const Path& left, const Path& right) {
  const Arc* there = as<Arc>(left);
  const Arc* back = as<Arc>(right);
  if (there != nullptr && back != nullptr && *back == there->reversed())
    return analysis(left).figures.in_squares;
  return joining_paths(analysis(left).figures, analysis(right).figures);
}

// The runs of parts that one lookup answers, but for the whole, in order of their ends.
Analyser::Runs Analyser::covered_runs(std::span<const Path> parts) {
  Runs runs;
  for (std::size_t end = 2; index_ != nullptr && end <= parts.size(); ++end) {
    std::uint64_t diameter = analysis(parts[end - 1]).diameter;
    for (std::size_t first = end - 1; first-- > 0 && end - first < parts.size();) {
      diameter += analysis(parts[first]).diameter;
      if (diameter > index_->k()) break;
      const Analysis& run = analysis(concat_of(parts.subspan(first, end - first)));
      if (run.figures.lookup == kInfinite) break;
      runs.push_back({first, end, &run});
    }
  }
  return runs;
}

// Chooses the runs to look up by dynamic programming on what each saves: by itself, or else with
// `fewest` in the number of pieces.
void Analyser::cut(std::span<const Path> parts, const Runs& runs, bool fewest, Analysis& into) {
  struct Prefix {
    double saving = 0;
    std::size_t first = 0;  // where its last piece starts
    const Analysis* piece = nullptr;
    double paths = 0;  // through its last two parts
  };
  boost::container::small_vector<Prefix, 6> best(parts.size() + 1);
  auto run = runs.begin();
  for (std::size_t end = 1; end <= parts.size(); ++end) {
    Prefix& prefix = best[end];
    prefix = {best[end - 1].saving, end - 1, &analysis(parts[end - 1]),
              end > 1 ? paths_between(parts[end - 2], parts[end - 1]) : 0};
    for (; run != runs.end() && run->end == end; ++run) {
      const Figures& figures = run->whole->figures;
      if (end - run->first == 2) prefix.paths = run->whole->sequence.pieces.back().paths;
      const double saving =
          best[run->first].saving +
          (fewest
               ? 1e12 * static_cast<double>(end - run->first - 1) - figures.pairs
               : std::min(figures.forward, figures.backward) / 2 - figures.lookup_cost(kInfinite));
      if (saving > prefix.saving) prefix = {saving, run->first, run->whole, prefix.paths};
    }
  }

  boost::container::small_vector<std::size_t, 6> ends;
  for (std::size_t end = parts.size(); end > 0; end = best[end].first) ends.push_back(end);
  const auto growth = [&](const Figures& piece, const Path& part) {
    return piece.pairs / std::max(analysis(part).figures.pairs, 1.0);
  };
  into.pieces.reserve(ends.size());
  for (auto end = ends.rbegin(); end != ends.rend(); ++end) {
    const std::size_t first = best[*end].first;
    const Analysis& piece = *best[*end].piece;
    const double paths = first == 0
                             ? 0
                             : best[first + 1].paths *
                                   growth(into.sequence.pieces.back().figures, parts[first - 1]) *
                                   growth(piece.figures, parts[first]);
    into.pieces.push_back(piece.path);
    into.sequence.pieces.push_back({piece.figures, paths});
  }
}

void Analyser::analyse_concat(Analysis& own) {
  const std::span<const Path> parts = parts_of(own.path);
  const Runs runs = covered_runs(parts);
  cut(parts, runs, always_, own);
  if (!always_ && !runs.empty()) {
    // A lookup that does not pay by itself may still skip a large result along the way.
    Analysis other;
    cut(parts, runs, true, other);
    if (1.8 * least_cost(other.sequence) < least_cost(own.sequence)) {
      own.pieces = std::move(other.pieces);
      own.sequence = other.sequence;
    }
  }

  std::uint64_t diameter = 0;
  for (const Path& part : parts)
    diameter += is_conjunctive(part) ? analysis(part).diameter : Analysis::kNoDiameter;
  own.diameter =
      static_cast<std::uint32_t>(std::min<std::uint64_t>(diameter, Analysis::kNoDiameter));
  const double sources = own.sequence.pieces.front().figures.sources;
  const double targets = own.sequence.pieces.back().figures.targets;
  own.figures = Figures::of_size(walk(all_of(own.sequence)).pairs, sources, targets);
  own.figures.sources = sources;
  own.figures.targets = targets;
  try_index(own);
  if (own.selection && parts.size() == 2)
    own.sequence.pieces.back().paths = 1.3 * own.figures.pairs;
  own.figures.forward = kOperatorCost + walk(all_of(own.sequence)).cost;
  own.figures.backward = kOperatorCost + walk(all_of(own.sequence.reversed())).cost;
}

}  // namespace waymark::query
