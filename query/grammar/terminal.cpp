#include "query/grammar/terminal.h"

#include <algorithm>
#include <utility>

#include "query/paths/evaluate.h"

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
      runs_(context.budget),
      by_source_(context.budget) {}

void FamilyIndex::build() {
  Pacer pacer(context_->budget);
  Vector<std::pair<VertexId, Run>> all(context_->budget);
  for (const Family::Member& member : family_->members) {
    const Arc arc{member.label, inverse_};
    const PairTable& table = context_->table(arc);
    pacer.tick(256 + table.size());
    for (std::size_t at = 0; at < table.sources().size(); ++at)
      all.emplace_back(table.sources()[at], Run{member.suffix, arc, table.row_at(at)});
  }
  std::ranges::stable_sort(all, {}, &std::pair<VertexId, Run>::first);

  has_runs_.resize(bits::words_for(context_->graph.vertex_bound()));
  runs_.reserve(all.size());
  for (const auto& [source, run] : all) {
    pacer.tick(4);
    runs_.push_back(run);
    std::span<const Run>& runs = by_source_[source];
    runs = std::span(runs_).last(runs.size() + 1);
    bits::set(has_runs_.data(), raw(source));
  }
}

}  // namespace waymark::query::grammar
