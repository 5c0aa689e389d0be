#include "query/operators/sets/handover.h"

#include <algorithm>

namespace waymark::query {
namespace {

constexpr double kTicksForEdge = 4;
constexpr double kLeastPrice = 1 << 14;
// The price is a guess on the low side, as it counts only edges.
constexpr double kFirstAllowance = 32;
constexpr double kGrowth = 16;  // of the search's work, from one attempt to the next

// How many edges the moves of the network can take.
double edges_of(const Network& network) {
  double edges = 0;
  for (const State& state : network.states) {
    for (const Move& move : state.moves) {
      if (move.labels != nullptr) {
        edges += move.labels->spec().rows;
      } else if (move.kind == Move::Kind::edge) {
        edges += network.terminals[move.terminal]->spec().rows;
      }
    }
  }
  return edges;
}

}  // namespace

Handover::Handover(const Network& network)
    : network_(network), price_(kLeastPrice + kTicksForEdge * edges_of(network)), due_at_(price_) {}

std::unique_ptr<const DerivedSets> Handover::attempt(Vertices origins, Effort search) {
  const auto spent = static_cast<double>(search.ticks);
  due_at_ = kGrowth * std::max(spent, kFirstAllowance * price_);
  // The search too would have to look at each origin.
  const double least = kFirstAllowance * (price_ + static_cast<double>(origins.size()));
  return DerivedSets::derive(network_, origins, std::max(least, spent / 8));
}

}  // namespace waymark::query
