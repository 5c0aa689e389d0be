#include "query/grammar/terminal.h"

#include <algorithm>
#include <utility>

#include "query/paths/evaluate.h"
#include "storage/graph/rows.h"

namespace waymark::query::grammar {

std::optional<Arc> sole_arc(const Path& path) {
  if (const auto* form = as<Meet>(path)) return sole_arc(form->parts[0]);
  const auto* arc = as<Arc>(path);
  return arc != nullptr ? std::optional(*arc) : std::nullopt;
}

Terminal::Terminal(Path path, Context& context)
    : path_(std::move(path)), context_(&context), arena_(context.budget), rows_(context.budget) {
  if (const auto* arc = as<Arc>(path_)) adjacency_ = &context.adjacency(*arc);
}

void Terminal::load() {
  if (table_) return;
  table_ = adjacency_ != nullptr ? adjacency_->table()
                                 : paths::pairs(path_, nullptr, nullptr, *context_);
}

Vertices Terminal::computed_row(VertexId source) {
  if (const auto known = rows_.find(source); known != rows_.end()) return known->second;
  Budget& budget = context_->budget;
  budget.check();
  if (!source_) {
    source_.emplace(context_->graph.vertex_bound(), budget);
    const paths::Estimate all = paths::estimate(path_, *context_);
    const bool fits = all.pairs * sizeof(VertexId) * 4 < static_cast<double>(budget.memory_left());
    credit_ = fits ? decltype(credit_)(all.cost) : decltype(credit_)::max();
  } else if (credit_.count() < 0) {
    load();
    return table_->row(source);
  }

  const auto start = std::chrono::steady_clock::now();
  source_->clear();
  source_->insert(source);
  const std::shared_ptr<const PairTable> pairs = paths::pairs(path_, &*source_, nullptr, *context_);
  credit_ -= std::chrono::steady_clock::now() - start;

  const Vertices row = pairs->row(source);
  auto* copy = static_cast<VertexId*>(arena_.allocate(row.size_bytes()));
  std::ranges::copy(row, copy);
  return rows_[source] = {copy, row.size()};
}

FamilyIndex::FamilyIndex(std::shared_ptr<const Family> family, bool inverse, Context& context)
    : family_(std::move(family)),
      inverse_(inverse),
      context_(&context),
      has_runs_(context.budget),
      targets_(context.budget),
      runs_(context.budget),
      by_source_(context.budget) {}

// Both directions read the forward pages, so that the second finds them in the cache.
void FamilyIndex::build() {
  struct Edge {
    VertexId source;
    std::uint32_t member;
    VertexId target;
    auto operator<=>(const Edge&) const = default;
  };
  Pacer pacer(context_->budget);
  Buffer<Edge> edges(context_->budget);
  for (std::uint32_t member = 0; member < family_->members.size(); ++member) {
    const Arc arc{family_->members[member].label};
    storage::for_each_row(context_->graph, arc, [&](VertexId source, Vertices targets) {
      pacer.tick(16 + targets.size());
      for (const VertexId target : targets)
        edges.push_back(inverse_ ? Edge{target, member, source} : Edge{source, member, target});
    });
  }
  std::sort(edges.begin(), edges.end(), [&](const Edge& a, const Edge& b) {
    pacer.tick();
    return a < b;
  });

  has_runs_.resize(bits::words_for(context_->graph.vertex_bound()));
  targets_.reserve(edges.size());
  runs_.reserve(edges.size());
  for (const auto& [source, member, target] : edges) {
    pacer.tick(4);
    const auto [suffix, label] = family_->members[member];
    std::span<const Run>& runs = by_source_[source];
    if (runs.empty() || runs.back().suffix != suffix) {
      runs_.push_back({suffix, {label, inverse_}, {}});
      runs = std::span(runs_).last(runs.size() + 1);
    }
    targets_.push_back(target);
    runs_.back().targets = std::span(targets_).last(runs_.back().targets.size() + 1);
    bits::set(has_runs_.data(), raw(source));
  }
}

}  // namespace waymark::query::grammar
