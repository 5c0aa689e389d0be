// Plans a path, and the non-terminals in it, as a network of automata.
#pragma once

#include "query/operators/searches/network.h"
#include "query/plan/planner.h"

namespace waymark::query {

struct NetworkOptions {
  // If only pairs matter an intersection is a terminal, and otherwise its first part is followed.
  bool for_witnesses = false;
  bool backward = false;   // if so, it is for the inverse of the path
  bool both_ways = false;  // if so, its states have their moves_back
};

// Whether the path is a call that a network follows, rather than one of a rule's head.
bool is_non_terminal(const Path& path);

NetworkPtr build_network(const Path& path, NetworkOptions options, Planner& planner);

}  // namespace waymark::query
