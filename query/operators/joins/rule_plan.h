// How a contracted rule is evaluated: the filters on its variables, the order in which joins bind
// them, and the relations that read its atoms.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "query/logic/program.h"
#include "query/operators/paths/label_set.h"

namespace waymark::query {

// An atom, which can be read from either end. Which end is cheaper shows only once the candidates
// of its two variables are known.
struct Connection {
  struct Way {
    RelationPtr images;  // planned for sets: where does it lead from any of these?
    RelationPtr pairs;   // planned for listing
    // Estimates: the vertices with a row, and the ticks for all rows and for their image.
    double sources = 0;
    double pairs_work = 0;
    double image_work = 0;

    double share(const VertexSet* from) const {
      return from == nullptr
                 ? 1
                 : std::min(1.0, static_cast<double>(from->size()) / std::max(sources, 1.0));
    }
  };

  Path path;
  double pairs;  // estimated
  Way forward;
  Way backward;
  RelationPtr starts;  // the test [path]
};

class TupleSource;

// A constraint of the rule, and what reads it.
struct Check {
  Constraint constraint;
  std::vector<std::uint32_t> levels{};  // of its terms, in their join
  // For a pair, its path from the earlier term to the later. For an edge, each of its labels, or
  // else `labels`. None needs opening.
  std::vector<RelationPtr> relations{};
  std::shared_ptr<LabelSet> labels{};
  std::shared_ptr<TupleSource> tuples{};  // for a member
};

struct JoinPlan {
  // An atom, from the earlier of its two levels to the later.
  struct Link {
    std::uint32_t from;
    std::uint32_t to;
    Connection atom;
  };
  struct Level {
    Variable variable;
    bool free;
    // The last earlier level whose vertex can matter when this one finds no match.
    std::uint32_t retreat = 0;
    std::vector<std::uint32_t> incoming{};  // links, with the fewest pairs first
    std::vector<std::uint32_t> outgoing{};
    std::vector<std::uint32_t> checks{};  // of the rule, that narrow its choices
    bool is_checked_later = false;        // whether a check of a later level reads its vertex
    bool is_distinct = false;             // from the other levels that are

    bool is_leaf() const { return outgoing.empty() && !is_checked_later; }
  };

  std::vector<Level> levels;
  std::vector<Link> links;  // in the order of `from`
  bool distinct = false;

  // The free variables, in the order of the join's columns.
  std::vector<Variable> columns() const {
    std::vector<Variable> variables;
    for (const Level& level : levels)
      if (level.free) variables.push_back(level.variable);
    return variables;
  }
};

struct Filter {
  Variable variable;
  RelationPtr test;  // which needs no opening
};

// Its relations are opened anew for each batch, so only one evaluation may use it at a time.
struct RulePlan {
  Rule rule;
  Context* context;
  const Program* program;
  std::vector<Filter> filters{};  // the cheapest first
  // One for each connected part, or one for all variables if they must take distinct vertices.
  std::vector<JoinPlan> joins{};
  std::vector<Check> checks{};
  std::vector<std::shared_ptr<TupleSource>> extensions{};  // for those of the rule
};

using RulePlanPtr = std::shared_ptr<const RulePlan>;

}  // namespace waymark::query
