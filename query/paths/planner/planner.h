// The planner's second pass, from the root down: an operator for each part, given how many of its
// rows will be asked for.
#pragma once

#include <memory>

#include "query/cursor.h"
#include "query/paths/operators/operator.h"
#include "query/paths/planner/analyser.h"
#include "query/paths/regular/machine.h"

namespace waymark::query::paths {

struct Demand {
  double rows = kInfinite;
  // Whether the bounds will name the sources. If not, they only show as they are asked for, and
  // whatever is stored beforehand is stored for all.
  bool announced = true;
};

class Planner {
 public:
  // `fewest_ends` is the size of the smaller bound. The index is not even read for so few that it
  // could not pay.
  Planner(Context& context, double fewest_ends);

  const Figures& figures(const Path& path) { return analyse_(path).figures; }

  // Computes the path, or its inverse if that is cheaper with these demands on its two ends.
  struct Oriented {
    OperatorPtr rows;
    bool inverted;
  };
  Oriented either_way(const Path& path, Demand sources, Demand targets, double inversion_cost);

  OperatorPtr rows(const Path& path, Demand demand);
  // A table operator.
  OperatorPtr stored(const Path& path, Demand sources, Demand targets);
  // Has a row for the same sources as the path; what is in the rows does not matter.
  OperatorPtr sources(const Path& path, Demand demand);
  // All pairs straight from the index, or null if that is not the best plan.
  std::unique_ptr<Cursor> lookup_cursor(const Path& path);

 private:
  Purpose purpose(const Analysis& part, double asked) const;
  bool insists_on_lookup(const Analysis& part) const;
  bool prefers_lookup(const Analysis& part, Demand demand) const;

  OperatorPtr operand(const Path& path, Demand demand);
  OperatorPtr intersection(const Analysis& part, Demand demand);
  OperatorPtr loops(const Analysis& part, Demand demand);
  OperatorPtr chain(const Analysis& part, Demand demand);
  Automaton automaton(const Path& path, Demand atoms);
  Machine machine(Automaton automaton, Demand atoms);

  Context& context_;
  Analyser analyse_;
};

}  // namespace waymark::query::paths
