#include "index/update/neighbourhood.h"

#include <algorithm>
#include <utility>

namespace waymark::index {

Neighbourhood::Neighbourhood(const GraphChange& change, Classes& classes, Effort& effort,
                             Budget& budget)
    : classes_(&classes),
      effort_(&effort),
      budget_(&budget),
      before_(change.before, budget),
      after_(change.after, budget),
      links_(1),
      extensions_(Allocator(budget)),
      hits_(budget) {
  for (const std::vector<EdgeIds>* edges : {&change.delta.added, &change.delta.removed}) {
    for (const EdgeIds& edge : *edges)
      before_.stars[edge.source] = before_.stars[edge.target] = nullptr;
  }
}

storage::Adjacency* Neighbourhood::adjacency(State& state, Arc arc) {
  const auto [found, is_new] = state.adjacency.try_emplace(arc.code());
  if (is_new && classes_->sets().filter().includes_either_way(arc.label))
    found->second = std::make_unique<storage::Adjacency>(state.graph, arc, *budget_);
  return found->second.get();
}

Star& Neighbourhood::star(Moment moment, VertexId vertex) {
  const bool changed = is_changed(vertex);
  State& state = moment == Moment::before && changed ? before_ : after_;
  Star*& known = state.stars[vertex];
  if (known != nullptr) return *known;
  Star& star = stars_.emplace_back(Star{vertex, changed});
  star.links = FlatMap<VertexId, LinkId>(Allocator(*budget_));
  for (const Arc arc : state.graph.arcs_of(vertex)) {
    effort_->spend(Effort::kPerRow);
    storage::Adjacency* const edges = adjacency(state, arc);
    if (edges == nullptr) continue;
    if (const std::optional<Vertices> targets = edges->short_row(vertex))
      star.rows.push_back({arc, *targets, nullptr});
    else
      star.rows.push_back({arc, {}, std::make_unique<storage::LongRow>(state.graph, arc, vertex)});
    star.degree += star.rows.back().size();
  }
  known = &star;
  return star;
}

// An edge from a small vertex to a large one pairs the small one with many, whose stars lie all
// over the disk. The few stars around the small one tell as much.
void Neighbourhood::meet(Moment moment, VertexPair pair, Vector<Meeting>& found) {
  constexpr std::size_t kMostMiddles = 24;
  const auto spares = [&](VertexId near, VertexId far) {
    return is_changed(near) && !is_changed(far) && !after_.stars.contains(far) &&
           star(moment, near).degree <= kMostMiddles;
  };
  found.clear();
  if (spares(pair.source, pair.target)) {
    meet_through_middles(moment, star(moment, pair.source), pair.target, found);
  } else if (spares(pair.target, pair.source)) {
    meet_through_middles(moment, star(moment, pair.target), pair.source, found);
    for (Meeting& meeting : found) std::swap(meeting.from_first, meeting.from_second);
  } else {
    meet_stars(star(moment, pair.source), star(moment, pair.target), found);
  }
}

void Neighbourhood::meet_through_middles(Moment moment, Star& near, VertexId far,
                                         Vector<Meeting>& found) {
  map_links(near);
  effort_->spend(2 * Effort::kPerProbe * near.links.size());
  for (const auto& [middle, from_near] : near.links) {
    if (const LinkId onward = link(star(moment, middle), far); onward != LinkId::none)
      found.push_back({middle, from_near, reversed(onward)});
  }
}

// Reads the rows of one star and probes the other. That is the larger, unless the smaller will
// serve many more pairs and reading the larger costs less than searching it.
void Neighbourhood::meet_stars(Star& first, Star& second, Vector<Meeting>& found) {
  constexpr std::size_t kProbesPerSearch = 4;
  Star* scanned = first.degree <= second.degree ? &first : &second;
  Star* probed = scanned == &first ? &second : &first;
  if (scanned->is_changed && probed->links.empty() && !probed->is_changed &&
      probed->degree < kProbesPerSearch * probed->rows.size() * scanned->degree) {
    std::swap(scanned, probed);
    map_links(*probed);
  }
  effort_->spend(Effort::kPerProbe * scanned->degree);
  hits_.clear();
  for (std::uint32_t row = 0; row < scanned->rows.size(); ++row) {
    scanned->rows[row].for_each([&](VertexId middle) {
      if (const LinkId back = link(*probed, middle); back != LinkId::none)
        hits_.push_back({pack(middle, row), back});
    });
  }
  std::ranges::sort(hits_, {}, &Hit::place);

  const auto gathered = scanned == &first ? &Meeting::from_first : &Meeting::from_second;
  for (const Hit& hit : hits_) {
    const auto middle = static_cast<VertexId>(hit.place >> 32);
    if (found.empty() || found.back().middle != middle)
      found.emplace_back(Meeting{middle, hit.probed, hit.probed}).*gathered = LinkId::none;
    LinkId& arcs = found.back().*gathered;
    arcs = extend(arcs, scanned->rows[static_cast<std::uint32_t>(hit.place)].arc);
  }
}

void Neighbourhood::map_links(Star& star) {
  if (!star.links.empty()) return;
  effort_->spend(2 * Effort::kPerProbe * star.degree);
  star.links.reserve(star.degree);
  for (const Star::Row& row : star.rows) {
    const LinkId alone = extend(LinkId::none, row.arc);
    row.for_each([&](VertexId target) {
      const auto [found, is_new] = star.links.try_emplace(target, alone);
      if (!is_new) found->second = extend(found->second, row.arc);
    });
  }
}

LinkId Neighbourhood::search(Star& star, VertexId neighbour) {
  effort_->spend(Effort::kPerStep * star.rows.size());
  LinkId link = LinkId::none;
  for (const Star::Row& row : star.rows) {
    if (row.contains(neighbour)) link = extend(link, row.arc);
  }
  star.searches += star.rows.size();
  if (4 * star.searches > star.degree) map_links(star);
  return link;
}

LinkId Neighbourhood::extend(LinkId link, Arc arc) {
  const auto [found, is_new] =
      extensions_.try_emplace(pack(link, arc.code()), static_cast<LinkId>(links_.size()));
  if (is_new) links_.push_back({link, arc});
  return found->second;
}

LinkId Neighbourhood::reversed(LinkId link) {
  if (links_[raw(link)].reversed != LinkId::none) return links_[raw(link)].reversed;
  std::vector<Arc> arcs;
  for (LinkId rest = link; rest != LinkId::none; rest = links_[raw(rest)].rest)
    arcs.push_back(links_[raw(rest)].last.reversed());
  std::ranges::sort(arcs);
  LinkId back = LinkId::none;
  for (const Arc arc : arcs) back = extend(back, arc);
  return links_[raw(link)].reversed = back;
}

ClassId Neighbourhood::class_of(LinkId link, Direction direction, bool loop) {
  std::optional<ClassId>& known =
      links_[raw(link)].classes[(direction == Direction::forward ? 0 : 2) + (loop ? 1 : 0)];
  if (!known) known = classify(link, direction, loop);
  return *known;
}

ClassId Neighbourhood::classify(LinkId link, Direction direction, bool loop) {
  std::vector<std::uint32_t> words = {Signature::first_word(1, loop), raw(ClassId::none)};
  for (; link != LinkId::none; link = links_[raw(link)].rest) {
    const Arc stored = links_[raw(link)].last;
    const Arc arc = direction == Direction::forward ? stored : stored.reversed();
    if (classes_->sets().filter().includes(arc)) words.push_back(arc.code());
  }
  if (words.size() == Signature::kHeadWords) return ClassId::none;
  std::sort(words.begin() + Signature::kHeadWords, words.end());
  return classes_->intern(Classes::Hashed(words));
}

}  // namespace waymark::index
