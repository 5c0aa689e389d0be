#include "query/operators/joins/listing.h"

#include <algorithm>

namespace waymark::query {
namespace {

constexpr std::size_t kPairsInBatch = std::size_t{1} << 24;
// Of the memory limit, for each pair: a batch may well turn out larger than the one before
// foretold.
constexpr std::size_t kBytesForPair = 64;
constexpr std::size_t kSmallestBatch = 8;
constexpr std::size_t kFastestGrowth = 32;
// An arc is read whole when more than one in so many of its rows is wanted.
constexpr double kSparseRows = 16;
// To turn a listed pair round.
constexpr double kTransposingWork = 3;

}  // namespace

Listing::Listing(const JoinPlan& plan, Candidates& candidates, bool starts_small, Context& context)
    : plan_(plan),
      candidates_(candidates),
      context_(context),
      tables_(plan.links.size()),
      pair_allowance_(
          std::min<std::size_t>(kPairsInBatch, context.budget.memory_limit() / kBytesForPair)) {
  is_whole_ = is_clique_of_labels();
  if (is_whole_) {
    for (const std::uint32_t link : plan.levels[0].outgoing)
      if (!apply_test(domain(0), *plan.links[link].atom.starts)) return;
    domain(0)->sort();
  } else if (!calibrate()) {
    return;
  }
  waiting_ = domain(0)->members();
  batch_size_ = is_whole_ ? waiting_.size() : first_batch_size(starts_small);
}

// Where every two variables are linked, each is checked against all before it as it is bound. If
// nothing else narrows them and the labels' tables are at hand, calibrating would take longer than
// passing over the dead ends does.
bool Listing::is_clique_of_labels() const {
  for (std::size_t level = 0; level < plan_.levels.size(); ++level)
    if (domain(level) || plan_.levels[level].incoming.size() < level) return false;
  return plan_.levels.size() > 2 && std::ranges::all_of(plan_.links, [](const auto& link) {
           return is<Arc>(link.atom.path) && link.atom.forward.pairs->table() != nullptr;
         });
}

bool Listing::calibrate() {
  for (std::size_t level = plan_.levels.size(); level-- > 0;) {
    Domain& own = domain(level);
    std::vector<std::uint32_t> links = plan_.levels[level].outgoing;
    std::ranges::sort(links, {}, [&](std::uint32_t link) { return plan_.links[link].atom.pairs; });
    for (const std::uint32_t number : links) {
      const JoinPlan::Link& link = plan_.links[number];
      semijoin(own, link.atom, or_null(domain(link.to)));
    }
    if (plan_.levels[level].incoming.empty()) {
      if (!own) own = VertexSet::all(context_.graph, context_.budget);
      own->sort();
    }
    if (own && own->empty()) return false;
  }
  return true;
}

std::size_t Listing::first_batch_size(bool starts_small) const {
  const bool only_checked = plan_.columns().empty();
  if (only_checked || starts_small) return kSmallestBatch;
  double pairs = 0;
  std::uint64_t longest_rows = 1;
  for (const JoinPlan::Link& link : plan_.links) {
    if (is<Arc>(link.atom.path)) continue;
    const Domain& targets = domain(link.to);
    const std::uint64_t longest = targets ? targets->size() : context_.graph.vertex_count();
    const double most =
        static_cast<double>(domain(link.from)->size()) * static_cast<double>(longest);
    pairs += is_local(link.atom.path) ? std::min(link.atom.pairs, most) : most;
    longest_rows += longest;
  }
  if (pairs <= static_cast<double>(pair_allowance_)) return waiting_.size();
  return std::max<std::size_t>(kSmallestBatch, pair_allowance_ / longest_rows);
}

bool Listing::next_batch() {
  std::ranges::fill(tables_, nullptr);
  if (waiting_.empty()) return false;
  const bool is_first = batch_.empty();
  batch_ = waiting_.first(std::min(batch_size_, waiting_.size()));
  waiting_ = waiting_.subspan(batch_.size());
  for (std::size_t link = 0; is_whole_ && link < tables_.size(); ++link)
    tables_[link] = tabulate(*plan_.links[link].atom.forward.pairs, {});
  if (is_whole_) return true;

  std::vector<Domain> reached(plan_.levels.size());
  // The first variable may take values that are no vertices.
  reached[0]
      .emplace(std::max(context_.graph.vertex_bound(), raw(batch_.back()) + 1), context_.budget)
      .insert(batch_);
  std::size_t pairs = 1;
  for (std::size_t level = 1; level < plan_.levels.size(); ++level)
    pairs += list_level(level, reached);

  // What even the first few vertices reach is not worth listing again for every few others.
  if (is_first) pair_allowance_ = std::max(pair_allowance_, 2 * pairs);
  batch_size_ =
      pairs > 2 * pair_allowance_
          ? std::max(kSmallestBatch, batch_.size() / 2)
          : batch_.size() * std::clamp<std::size_t>(pair_allowance_ / pairs, 1, kFastestGrowth);
  return true;
}

// Returns how many pairs it had to store.
std::size_t Listing::list_level(std::size_t level, std::vector<Domain>& reached) {
  const JoinPlan::Level& plan = plan_.levels[level];
  Domain& own = reached[level];
  if (plan.incoming.empty() && !plan.outgoing.empty()) own = domain(level);
  std::size_t pairs = 0;
  for (const std::uint32_t number : plan.incoming) {
    const JoinPlan::Link& link = plan_.links[number];
    const VertexSet& sources = *reached[link.from];
    const VertexSet* targets = or_null(own ? own : domain(level));
    const bool is_read_later = !plan.outgoing.empty() || number != plan.incoming.back();
    const Connection::Way& way = link.atom.forward;
    if (is<Arc>(link.atom.path) && (own || targets == nullptr) &&
        (way.share(&sources) * kSparseRows > 1 || way.images->table() != nullptr)) {
      tables_[number] = tabulate(*way.pairs, {});
      if (!own && is_read_later) own = follow(way, sources);
      continue;
    }
    tables_[number] = list(link.atom, {&sources, targets});
    pairs += tables_[number]->size();
    if (is_read_later)
      own.emplace(context_.graph.vertex_bound(), context_.budget)
          .insert(tables_[number]->targets());
  }
  return pairs;
}

std::shared_ptr<const PairTable> Listing::list(const Connection& atom, Bounds bounds) const {
  const double from_sources = atom.forward.share(bounds.sources);
  const double from_targets = atom.backward.share(bounds.targets);
  const double turning = kTransposingWork * atom.pairs * from_sources * from_targets;
  if (atom.forward.pairs_work * from_sources <= atom.backward.pairs_work * from_targets + turning)
    return tabulate(*atom.forward.pairs, bounds);
  return std::make_shared<const PairTable>(
      tabulate(*atom.backward.pairs, bounds.swapped())->transposed(context_.budget));
}

Vertices Listing::vertices(std::size_t level) const {
  return level == 0 ? batch_ : domain(level)->members();
}

}  // namespace waymark::query
