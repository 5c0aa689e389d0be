#include "query/operators/paths/label_set.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "storage/graph/layout.h"
#include "storage/graph/relation.h"
#include "storage/graph/rows.h"

namespace waymark::query {
namespace {

constexpr std::size_t kPageTicks = 200;  // to find a row through the page cache

class LabelSetReader final : public RowReader {
 public:
  explicit LabelSetReader(LabelSet& set) : set_(set), united_(set.context().empty_set()) {}

 private:
  Vertices find(VertexId source) override {
    const std::span<const LabelSet::Run> runs = set_.runs(source);
    if (runs.size() == 1) return runs[0].targets;
    united_.clear();
    for (const LabelSet::Run& run : runs) united_.insert(run.targets);
    return united_.members();
  }

  LabelSet& set_;
  VertexSet united_;
};

}  // namespace

struct LabelSet::Edge {
  VertexId source;
  std::uint32_t member;
  VertexId target;
  auto operator<=>(const Edge&) const = default;
};

LabelSet::LabelSet(Spec spec, Vector<Member> members, double price)
    : Relation(std::move(spec)),
      members_(std::move(members)),
      positions_(context().budget),
      break_even_(price),
      arena_(context().budget),
      runs_(context().budget),
      has_runs_(context().budget),
      pacer_(context().budget) {}

PlanNode LabelSet::plan() {
  return line("scan " + std::to_string(members_.size()) + " labels as one:");
}

ReaderPtr LabelSet::reader() { return std::make_unique<LabelSetReader>(*this); }

Vertices LabelSet::sources() {
  return lock_([&] {
    if (sources_) return sources_->members();
    sources_ = context().empty_set();
    for (const Member& member : members_) {
      storage::for_each_row(context().graph, member.arc, [&](VertexId source, Vertices) {
        pacer_.tick(4);
        sources_->insert(source);
      });
    }
    sources_->sort();
    return sources_->members();
  });
}

std::span<const LabelSet::Run> LabelSet::fetch(VertexId source) {
  return lock_([&] {
    if (!is_whole_ && !runs_.contains(source)) break_even_.is_due() ? read_all() : read_row(source);
    const auto found = runs_.find(source);
    return found != runs_.end() ? found->second : std::span<const Run>();
  });
}

void LabelSet::read_row(VertexId source) {
  const storage::Graph& graph = context().graph;
  for (auto at = static_cast<std::uint32_t>(positions_.size()); at < members_.size(); ++at)
    positions_.emplace(members_[at].arc.code(), at);
  Buffer<Edge> edges(context().budget);
  std::size_t ticks = kPageTicks;
  for (const Arc arc : graph.arcs_of(source)) {
    const auto position = positions_.find(arc.code());
    if (position == positions_.end()) continue;
    ticks += kPageTicks;
    storage::RelationReader(graph.view(), storage::edges_of(arc))
        .for_row(raw(source), [&](Vertices targets) {
          if (!targets.empty() && raw(targets.back()) >= graph.vertex_bound())
            storage::throw_damaged("an edge names a vertex out of range");
          for (const VertexId target : targets) edges.push_back({source, position->second, target});
        });
  }
  pacer_.tick(ticks + edges.size());
  break_even_.spend(ticks + edges.size());
  std::ranges::sort(edges);
  runs_[source] = {};
  if (!edges.empty()) keep(edges);
}

// Both directions read the forward pages, so that the second finds them in the cache.
void LabelSet::read_all() {
  Buffer<Edge> edges(context().budget);
  for (std::uint32_t member = 0; member < members_.size(); ++member) {
    const Arc arc = members_[member].arc;
    storage::for_each_row(context().graph, {arc.label}, [&](VertexId source, Vertices targets) {
      pacer_.tick(8 + targets.size());
      for (const VertexId target : targets)
        edges.push_back(arc.inverse ? Edge{target, member, source} : Edge{source, member, target});
    });
  }
  boost::sort::pdqsort(edges.begin(), edges.end(), [&](const Edge& a, const Edge& b) {
    pacer_.tick();
    return a < b;
  });
  has_runs_.resize(bits::words_for(context().graph.vertex_bound()));
  for (auto first = edges.begin(), end = first; first != edges.end(); first = end) {
    while (end != edges.end() && end->source == first->source) ++end;
    pacer_.tick(16);
    keep({first, end});
    bits::set(has_runs_.data(), raw(first->source));
  }
  is_whole_.store(true, std::memory_order_release);
}

void LabelSet::keep(std::span<const Edge> edges) {
  const auto starts_run = [&](std::size_t at) {
    return at == 0 || edges[at].member != edges[at - 1].member;
  };
  std::size_t count = 0;
  for (std::size_t at = 0; at < edges.size(); ++at) count += starts_run(at) ? 1 : 0;
  auto* const runs = static_cast<Run*>(arena_.allocate(count * sizeof(Run)));
  auto* const targets = static_cast<VertexId*>(arena_.allocate(edges.size() * sizeof(VertexId)));
  for (std::size_t at = 0, made = 0; at < edges.size(); ++at) {
    if (starts_run(at)) new (runs + made++) Run{members_[edges[at].member], {}};
    targets[at] = edges[at].target;
    Vertices& row = runs[made - 1].targets;
    row = {targets + at - row.size(), row.size() + 1};
  }
  runs_[edges[0].source] = {runs, count};
}

}  // namespace waymark::query
