#include "query/operators/joins/checks.h"

#include <algorithm>
#include <iterator>

#include "storage/support/sort_unique.h"

namespace waymark::query {
namespace {

// The levels of a check, each once and in order.
std::vector<std::uint32_t> levels_of(const Check& check) {
  std::vector<std::uint32_t> levels = check.levels;
  sort_unique(levels);
  return levels;
}

// Appends each value that both ascending lists have, once, at about the cost of the shorter.
void append_common(Vertices few, Vertices many, Buffer<VertexId>& out) {
  if (few.size() > many.size()) std::swap(few, many);
  for (const VertexId value : few)
    if ((out.empty() || out.back() != value) && std::ranges::binary_search(many, value))
      out.push_back(value);
}

}  // namespace

void restrict_to(Vertices allowed, const Term& term, Domain& domain, const RulePlan& plan) {
  const Values& values = *plan.program->values;
  VertexSet kept(values.bound(), plan.context->budget);
  for (const VertexId value : allowed)
    if ((term.may_be_label || values.is_vertex(value)) && (!domain || domain->contains(value)))
      kept.insert(value);
  domain = std::move(kept);
}

void restrict_labels(const RulePlan& plan, Candidates& candidates) {
  for (const Constraint& constraint : plan.rule.constraints) {
    if (constraint.kind != Constraint::Kind::edge) continue;
    std::vector<VertexId> labels;
    for (const Arc arc : arcs_of(constraint.path))
      labels.push_back(plan.program->label_values[raw(arc.label)]);
    restrict_to(labels, plan.rule.terms[constraint.terms[2]], candidates[constraint.terms[2]],
                plan);
  }
}

bool list_members(const RulePlan& plan, Candidates& candidates, MemberTables& tables) {
  tables.resize(plan.checks.size());
  // The positive ones go first, as they leave the others less to list.
  for (const bool negated : {false, true}) {
    for (std::size_t number = 0; number < plan.checks.size(); ++number) {
      const Check& check = plan.checks[number];
      if (!check.tuples || check.constraint.negated != negated) continue;
      const std::vector<Variable>& terms = check.constraint.terms;
      const std::vector<std::uint32_t> levels = levels_of(check);
      ColumnBounds bounds;
      std::vector<std::uint32_t> places;
      for (std::size_t at = 0; at < terms.size(); ++at) {
        bounds.push_back(or_null(candidates[terms[at]]));
        places.push_back(static_cast<std::uint32_t>(std::ranges::find(levels, check.levels[at]) -
                                                    levels.begin()));
      }
      const SortedTuples& table =
          tables[number].emplace(*check.tuples->rows(bounds), places, plan.context->budget);
      if (negated ? terms.empty() && table.all().end > 0 : table.all().end == 0) return false;
      for (std::size_t at = 0; at < terms.size() && !negated; ++at)
        restrict_to(table.column(places[at], table.all()), plan.rule.terms[terms[at]],
                    candidates[terms[at]], plan);
    }
    if (!negated && !plan.checks.empty() && !spread(plan, candidates)) return false;
  }
  return true;
}

Checker::Checker(const RulePlan& plan, const JoinPlan& join, const MemberTables& tables)
    : plan_(plan),
      join_(join),
      tables_(tables),
      pacer_(plan.context->budget),
      readers_(plan.checks.size()),
      narrowed_(join.levels.size(), Buffer<VertexId>(plan.context->budget)),
      kept_(plan.context->budget),
      spare_(plan.context->budget),
      positions_(plan.context->budget),
      scratch_(plan.context->empty_set()),
      names_(*plan.program->values, plan.context->graph, plan.context->budget),
      meanings_(plan.context->budget),
      charge_(plan.context->budget) {
  for (std::size_t number = 0; number < plan.checks.size(); ++number)
    for (const RelationPtr& relation : plan.checks[number].relations)
      readers_[number].push_back(relation->reader());
}

Vertices Checker::narrow(std::uint32_t level, Vertices choices, std::span<VertexId> values) {
  for (const std::uint32_t number : join_.levels[level].checks) {
    if (choices.empty()) break;
    const Check& check = plan_.checks[number];
    kept_.clear();
    switch (check.constraint.kind) {
      case Constraint::Kind::member: keep_members(number, level, choices, values); break;
      case Constraint::Kind::edge: keep_edges(number, level, choices, values); break;
      case Constraint::Kind::pair: keep_absent(number, choices, values); break;
      case Constraint::Kind::comparison:
        for (const VertexId choice : choices) {
          values[level] = choice;
          if (compares(check, values) != check.constraint.negated) kept_.push_back(choice);
        }
    }
    narrowed_[level].swap(kept_);
    choices = narrowed_[level];
  }
  return choices;
}

void Checker::keep_members(std::uint32_t number, std::uint32_t level, Vertices choices,
                           Vertices values) {
  const Check& check = plan_.checks[number];
  const SortedTuples& table = *tables_[number];
  SortedTuples::Range range = table.all();
  std::size_t column = 0;
  for (std::uint32_t earlier = 0; earlier < level; ++earlier)
    if (std::ranges::count(check.levels, earlier) > 0)
      range = table.with(column++, values[earlier], range);
  const Vertices listed = table.column(column, range);
  pacer_.tick(8 + 4 * (check.constraint.negated ? choices.size()
                                                : std::min(choices.size(), listed.size())));
  if (!check.constraint.negated) return append_common(choices, listed, kept_);
  std::ranges::copy_if(choices, std::back_inserter(kept_), [&](VertexId choice) {
    return !std::ranges::binary_search(listed, choice);
  });
}

void Checker::keep_edges(std::uint32_t number, std::uint32_t level, Vertices choices,
                         std::span<VertexId> values) {
  const std::vector<std::uint32_t>& at = plan_.checks[number].levels;
  if (at[0] != level && at[1] != level)
    return append_common(choices, labels_between(number, values[at[0]], values[at[1]]), kept_);
  for (const VertexId choice : choices) {
    values[level] = choice;
    if (std::ranges::binary_search(labels_between(number, values[at[0]], values[at[1]]),
                                   values[at[2]]))
      kept_.push_back(choice);
  }
}

Vertices Checker::labels_between(std::uint32_t number, VertexId source, VertexId target) {
  const Check& check = plan_.checks[number];
  const auto add = [&](Arc arc) { spare_.push_back(plan_.program->label_values[raw(arc.label)]); };
  spare_.clear();
  for (const std::uint32_t at : with_row(readers_[number], source))
    if (readers_[number][at]->contains(source, target))
      add(*as<Arc>(check.relations[at]->spec().path));
  const std::span<const LabelSet::Run> runs =
      check.labels ? check.labels->runs(source) : std::span<const LabelSet::Run>();
  for (const LabelSet::Run& run : runs)
    if (std::ranges::binary_search(run.targets, target)) add(run.member.arc);
  pacer_.tick(4 * (check.relations.size() + runs.size()));
  std::ranges::sort(spare_);
  return spare_;
}

// The positions of the readers that may have a row for the source. Few do, and the processor cannot
// predict which. Their rows are fetched side by side.
std::span<const std::uint32_t> Checker::with_row(std::span<const ReaderPtr> readers,
                                                 VertexId source) {
  positions_.resize(readers.size());
  std::size_t count = 0;
  for (std::uint32_t at = 0; at < readers.size(); ++at) {
    const PairTable* const table = readers[at]->table();
    positions_[count] = at;
    count += table == nullptr || table->has_row(source) ? 1 : 0;
  }
  for (const std::uint32_t at : std::span(positions_).first(count)) {
    if (const PairTable* const table = readers[at]->table())
      __builtin_prefetch(table->row(source).data());
  }
  return {positions_.data(), count};
}

void Checker::keep_absent(std::uint32_t number, Vertices choices, Vertices values) {
  pacer_.tick(choices.size());
  spare_.assign(choices.begin(), choices.end());
  readers_[number][0]->keep(values[std::ranges::min(plan_.checks[number].levels)], spare_,
                            scratch_);
  std::ranges::set_difference(choices, spare_, std::back_inserter(kept_));
}

bool Checker::compares(const Check& check, Vertices values) {
  const auto& [kind, negated, terms, path, head, comparison, predicate] = check.constraint;
  const VertexId left = values[check.levels[0]];
  pacer_.tick(8);
  if (predicate) {
    const std::string_view name = names_(left);
    pacer_.tick(predicate->work(name));
    if (predicate->holds(name)) return true;
  }
  for (const std::uint32_t level : std::span(check.levels).subspan(1)) {
    if (comparison == Comparison::equal) {
      if (left == values[level]) return true;
      continue;
    }
    if (charge_.bytes() > plan_.context->budget.memory_left() / 8) {
      meanings_.clear();
      charge_.clear();
    }
    if (holds(meaning(left), comparison, meaning(values[level]))) return true;
  }
  return false;
}

const Meaning& Checker::meaning(VertexId value) {
  if (const auto known = meanings_.find(value); known != meanings_.end()) return *known->second;
  auto fresh = std::make_unique<Meaning>(names_(value));
  pacer_.tick(16 + fresh->text.size());
  charge_.add(sizeof(Meaning) + fresh->text.size());
  return *(meanings_[value] = std::move(fresh));
}

}  // namespace waymark::query
