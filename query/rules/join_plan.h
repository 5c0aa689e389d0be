// The order in which a join binds variables, and the direction in which it reads each atom.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "query/rules/contraction.h"

namespace waymark::query::rules {

struct JoinPlan {
  // An atom, from the earlier of its two levels to the later.
  struct Link {
    std::uint32_t from;
    std::uint32_t to;
    Path path;
    double pairs;  // estimated
  };
  struct Level {
    Variable variable;
    bool free;
    // The last earlier level whose vertex can matter when this one finds no match.
    std::uint32_t retreat = 0;
    std::vector<std::uint32_t> incoming{};  // links, with the fewest pairs first
    std::vector<std::uint32_t> outgoing{};
  };

  std::vector<Level> levels;  // the first is free if any is
  std::vector<Link> links;    // in the order of `from`
  bool distinct = false;

  // The free variables, in the order of the join's columns.
  std::vector<Variable> columns() const;
  // Whether its rows are the pairs of its only link.
  bool is_one_atom() const { return levels.size() == 2 && levels[1].free && !distinct; }
};

// One join for each connected part of what a contraction leaves, or one for all of it if variables
// must take distinct vertices. Otherwise pinned variables are in none.
std::vector<JoinPlan> plan_joins(const Contraction& contraction, Context& context);

}  // namespace waymark::query::rules
