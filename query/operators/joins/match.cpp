#include "query/operators/joins/match.h"

#include <utility>

#include "query/logic/print.h"
#include "query/operators/joins/combine.h"
#include "query/operators/joins/optional.h"
#include "query/operators/paths/leaves.h"
#include "query/operators/scan.h"
#include "query/support/exclusive.h"

namespace waymark::query {
namespace {

void append_name(std::string& list, const Term& term) {
  list += (list.empty() ? "" : ", ") + term.name;
}

PlanNode explain_join(const JoinPlan& join, const Rule& rule, const storage::Graph& graph) {
  std::string order;
  std::string bound;
  for (const JoinPlan::Level& level : join.levels) {
    append_name(order, rule.terms[level.variable]);
    if (!level.free) append_name(bound, rule.terms[level.variable]);
  }
  if (join.levels.size() == 1) return {"each candidate of " + order};
  PlanNode plan{join.links.size() >= join.levels.size() ? "worst-case optimal join" : "enumerate"};
  plan.text += " in the order " + order + (bound.empty() ? "" : ", and project away " + bound);
  for (const auto& [from, to, atom] : join.links) {
    const Atom written{join.levels[from].variable, join.levels[to].variable, atom.path};
    plan.children.push_back(
        explain_atom("calibrate and list " + describe(written, rule, graph), atom));
  }
  return plan;
}

std::string shape(const RulePlan& plan) {
  bool cyclic = false;
  std::size_t width = 0;
  std::string promoted;
  for (const JoinPlan& join : plan.joins) {
    cyclic |= join.links.size() >= join.levels.size();
    for (const JoinPlan::Level& level : join.levels) {
      if (level.free) continue;
      ++width;
      append_name(promoted, plan.rule.terms[level.variable]);
    }
  }
  if (plan.rule.distinct) return "with a different vertex for each variable";
  if (cyclic) return "cyclic";
  return "acyclic, contraction width " + std::to_string(width) +
         (width == 0 ? "" : " (promotes " + promoted + ')');
}

class Match final : public Cursor {
 public:
  Match(RulePlanPtr plan, const ColumnBounds& bounds, Appetite appetite)
      : plan_(std::move(plan)),
        context_(*plan_->context),
        appetite_(appetite),
        candidates_(plan_->rule.terms.size()) {
    for (std::size_t column = 0; column < bounds.size(); ++column) {
      if (bounds[column] == nullptr) continue;
      const Variable variable = plan_->rule.head[column];
      restrict_to(bounds[column]->members(), plan_->rule.terms[variable], candidates_[variable],
                  *plan_);
    }
  }

  RowBlock next() override {
    const RowBlock block = start() ? joined_->next() : RowBlock{};
    if (block.size == 0) return {};
    for (std::size_t column = 0; column < sources_.size(); ++column) {
      auto& [joined, repeated] = sources_[column];
      if (!joined && repeated.size() < block.size)
        repeated.resize(block.size, VertexId{repeated[0]});
      columns_[column] = joined ? block.columns[*joined] : repeated.data();
    }
    return {block.size, columns_.data()};
  }

  std::uint64_t count() override { return start() ? joined_->count() : 0; }

  PlanNode explain() override {
    const Rule& rule = plan_->rule;
    PlanNode node{"rule " + rule.name + ": " + shape(*plan_)};
    node.children.push_back({"contracted: " + describe(rule, context_.graph)});
    for (const auto& [variable, test] : plan_->filters) {
      node.children.push_back({"semijoin: keep " + rule.terms[variable].name + " with " +
                               describe(test->spec().path, context_.graph)});
      if (!is<Constant>(test->spec().path)) node.children.back().children = {test->explain()};
    }
    for (const JoinPlan& join : plan_->joins)
      node.children.push_back(explain_join(join, rule, context_.graph));
    for (const Check& check : plan_->checks) {
      PlanNode& line = node.children.emplace_back(
          PlanNode{"check " + describe(check.constraint, rule, context_.graph)});
      if (check.tuples) line.children = {check.tuples->explain()};
      if (check.constraint.kind == Constraint::Kind::pair)
        line.children = {check.relations[0]->explain()};
    }
    return node;
  }

 private:
  // Where a column of the head comes from: a column of the joins, or its variable's one candidate.
  struct Source {
    std::optional<std::size_t> joined;
    Buffer<VertexId> repeated;
  };

  // False if there are plainly no rows.
  bool start() {
    if (std::exchange(started_, true)) return joined_ != nullptr;
    constexpr std::size_t kTicksToStart = 500;
    context_.budget.add_work(kTicksToStart);
    restrict_labels(*plan_, candidates_);
    if (!apply_filters(*plan_, candidates_) || !list_members(*plan_, candidates_, tables_))
      return false;
    std::vector<Factor> factors;
    std::vector<std::optional<std::size_t>> column_of(candidates_.size());
    std::size_t width = 0;
    for (const JoinPlan& join : plan_->joins) {
      const Domain& first = candidates_[join.levels[0].variable];
      if (join.levels.size() == 1 && join.levels[0].checks.empty() && first && first->size() == 1)
        continue;
      const std::vector<Variable> columns = join.columns();
      for (const Variable variable : columns) column_of[variable] = width++;
      std::unique_ptr<Cursor> cursor = generic_join(*plan_, join, candidates_, tables_, appetite_);
      if (!columns.empty())
        factors.push_back({std::move(cursor), columns.size()});
      else if (cursor->next().size == 0)
        return false;
    }
    for (const Variable variable : plan_->rule.head) {
      sources_.push_back({column_of[variable], Buffer<VertexId>(context_.budget)});
      if (!column_of[variable])
        sources_.back().repeated.push_back(candidates_[variable]->members()[0]);
    }
    columns_.resize(sources_.size());
    joined_ = multiply(std::move(factors), context_.budget);
    return true;
  }

  RulePlanPtr plan_;
  Context& context_;
  Appetite appetite_;
  Candidates candidates_;
  MemberTables tables_;
  bool started_ = false;
  std::unique_ptr<Cursor> joined_;
  std::vector<Source> sources_;
  std::vector<const VertexId*> columns_;
};

class Head final : public Relation {
 public:
  Head(Spec spec, std::vector<RulePlanPtr> rules)
      : Relation(std::move(spec)),
        rules_(std::move(rules)),
        vertices_(make_leaf({identity(), 0, &context()})) {}

  Vertices sources() override { return vertices_->sources(); }
  ReaderPtr reader() override { return std::make_unique<Reader>(*this); }
  std::shared_ptr<const PairTable> pairs(Bounds bounds, double most_work) override {
    Budget& budget = context().budget;
    return lock_([&] {
      const Appetite appetite{.may_stop_early = most_work < kInfinite};
      return collect(*match(rules_, 2, {bounds.sources, bounds.targets}, appetite, budget), budget,
                     most_work);
    });
  }

 private:
  class Reader final : public RowReader {
   public:
    explicit Reader(Head& owner) : owner_(owner) {}
    std::size_t image(Vertices sources, VertexSet& out, Pacer&) override {
      out.insert(targets_of(sources));
      return pairs_->size();
    }

   private:
    Vertices find(VertexId source) override { return targets_of({&source, 1}); }
    Vertices targets_of(Vertices sources) {
      const VertexSet from = owner_.context().set_of(sources);
      return (pairs_ = owner_.pairs({.sources = &from}, kInfinite))->targets();
    }

    Head& owner_;
    std::shared_ptr<const PairTable> pairs_;
  };

  PlanNode plan() override {
    return line("list from its rules", {match(rules_, 2, {}, {}, context().budget)->explain()});
  }

  std::vector<RulePlanPtr> rules_;
  RelationPtr vertices_;
  Exclusive lock_;
};

}  // namespace

std::unique_ptr<Cursor> match(std::span<const RulePlanPtr> rules, std::size_t width,
                              const ColumnBounds& bounds, Appetite appetite, Budget& budget) {
  std::vector<std::unique_ptr<Cursor>> branches;
  for (const RulePlanPtr& rule : rules)
    branches.push_back(extend(std::make_unique<Match>(rule, bounds, appetite), *rule));
  return unite(std::move(branches), width, budget);
}

RelationPtr make_head(Spec spec, std::vector<RulePlanPtr> rules) {
  return std::make_shared<Head>(std::move(spec), std::move(rules));
}

PlanNode explain_atom(const std::string& text, const Connection& atom) {
  PlanNode node{text, atom.pairs};
  if (is<Arc>(atom.path) && atom.forward.pairs == atom.forward.images) return node;
  for (const auto& [name, way] :
       {std::pair{"forward", &atom.forward}, {"or backward", &atom.backward}}) {
    node.children.push_back({name, {}, {way->pairs->explain()}});
    if (way->images != way->pairs)
      node.children.back().children.push_back({"for sets", {}, {way->images->explain()}});
  }
  return node;
}

}  // namespace waymark::query
