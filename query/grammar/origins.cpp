#include "query/grammar/origins.h"

#include <algorithm>
#include <set>
#include <utility>

#include "query/grammar/symbol.h"
#include "storage/graph/rows.h"

namespace waymark::query::grammar {
namespace {

// The FIRST set of a path, as parsers know it.
class FirstArcs {
 public:
  explicit FirstArcs(const Path& path) {
    anywhere |= add(path);
    while (!unread_.empty() && !anywhere) {
      const Path use = std::move(unread_.back());
      unread_.pop_back();
      if (const std::shared_ptr<const Family>& family = as_symbol(use)->family) {
        for (const Family::Member& member : family->members)
          arcs.insert({member.label, as<Derived>(use)->inverse});
      } else {
        add(body_of(use));
      }
    }
  }

  bool anywhere = false;
  std::set<Arc> arcs;

 private:
  // Returns whether the path can be empty.
  bool add(const Path& path) {
    if (const auto* arc = as<Arc>(path)) arcs.insert(*arc);
    if (as<Derived>(path) != nullptr) return add_derived(path);
    if (const auto* form = as<Repeat>(path)) return add(form->body) || form->min == 0;
    if (const auto* form = as<Meet>(path)) return add(form->parts[0]);
    if (const auto* form = as<Concat>(path))
      return std::ranges::all_of(form->parts, [&](const Path& part) { return add(part); });
    bool nullable = as<Identity>(path) != nullptr;
    for (const Path& part : parts_of(path)) nullable |= add(part);
    return nullable;
  }

  bool add_derived(const Path& use) {
    const Symbol* symbol = as_symbol(use);
    anywhere |= symbol == nullptr;
    if (symbol == nullptr) return false;
    if (seen_.emplace(symbol, as<Derived>(use)->inverse).second) unread_.push_back(use);
    return symbol->nullable;
  }

  std::set<std::pair<const Symbol*, bool>> seen_;
  std::vector<Path> unread_;
};

std::uint64_t estimate_origins(const Path& path, const storage::Graph& graph) {
  const FirstArcs first(path);
  if (first.anywhere) return graph.vertex_count();
  std::uint64_t origins = 0;
  for (const Arc arc : first.arcs) origins += graph.stats(arc).sources;
  return std::min(origins, graph.vertex_count());
}

}  // namespace

Bearing choose_bearing(const Path& path, Ends ends, Context& context) {
  if (ends.from) return {false, path, ends.from, ends.to};
  Path inverted = inverse(path);
  const bool backward = ends.to || 2 * estimate_origins(inverted, context.graph) <
                                       estimate_origins(path, context.graph);
  return backward ? Bearing{true, std::move(inverted), ends.to} : Bearing{false, path};
}

Buffer<VertexId> origins_of(const Bearing& bearing, Context& context) {
  if (bearing.origin) return Buffer<VertexId>(std::size_t{1}, *bearing.origin);
  const FirstArcs first(bearing.path);
  VertexSet origins = first.anywhere ? VertexSet::all(context.graph, context.budget)
                                     : VertexSet(context.graph.vertex_bound(), context.budget);
  if (!first.anywhere) {
    // The search may well read the tables of a few labels, but not those of a large family.
    constexpr std::size_t kFewArcs = 16;
    for (const Arc arc : first.arcs) {
      context.budget.check();
      if (first.arcs.size() <= kFewArcs) {
        origins.insert(context.table(arc).sources());
      } else {
        storage::for_each_row(context.graph, arc,
                              [&](VertexId source, Vertices) { origins.insert(source); });
      }
    }
  }
  origins.sort();
  return {origins.members().begin(), origins.members().end(), context.budget};
}

std::string describe(const Bearing& bearing) {
  return std::string(bearing.origin ? "from the " : "from each ") +
         (bearing.backward ? "target" : "source") + (bearing.goal ? " until the target" : "");
}

}  // namespace waymark::query::grammar
