// A grammar on a graph, as a system of inclusions between sets.
//
// There is an unknown for each place: a state of the network, a vertex, and the values of the
// variables of families. It stands for the vertices at which a word can end that starts there. So
// the unknown at the entry of a box is a row of its non-terminal, and three forms say everything:
//
//   at an exit             X(q, v) has v
//   for a step v -> w      X(q, v) includes X(r, w)
//   for a call of B        X(q, v) includes X(r, w) for each w in X(entry of B, v)
//
// Only the last depends on the solution. The places are found beforehand, by a search from the
// origins in which a box may return to any of its callers.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "query/operators/searches/network.h"
#include "query/support/strong_components.h"

namespace waymark::query {

using Unknown = std::uint32_t;
using Unknowns = std::span<const Unknown>;
inline constexpr Unknown kNoUnknown = ~Unknown{0};

struct Equations {
  // A vertex at which a box can end, as a position in `exits`.
  using Exit = std::uint32_t;
  static constexpr Exit kNoExit = ~Exit{0};
  static constexpr std::uint32_t kNoArc = ~std::uint32_t{0};
  static constexpr StateId kOfCall = ~StateId{0};

  // `unknown` includes what the `continuation` has for each member of `callee`.
  struct Call {
    Unknown unknown;
    Unknown callee;
    std::uint32_t continuation;
  };
  struct Return {
    Exit exit;
    Unknown unknown;
  };

  explicit Equations(Budget& budget)
      : places(budget),
        includes(budget),
        arcs(budget),
        member(budget),
        exits(budget),
        calls(budget),
        continuations(budget),
        unknowns(budget),
        root_exits(budget) {}

  std::uint32_t size() const { return includes.size(); }
  // kNoUnknown if the search did not come there.
  Unknown at(Place place) const {
    const auto found = unknowns.find(place);
    return found != unknowns.end() ? found->second : kNoUnknown;
  }

  // For an element of `includes`: the edge that the step takes, if the network is for witnesses.
  std::optional<Arc> arc_of(const Unknown& included) const {
    const std::uint32_t code = arcs[static_cast<std::size_t>(&included - includes.items.data())];
    return code != kNoArc ? std::optional(Arc::from_code(code)) : std::nullopt;
  }
  // The position in `calls`, if the unknown is that of one.
  std::optional<std::uint32_t> call_of(Unknown unknown) const {
    if (places[unknown].state != kOfCall) return std::nullopt;
    return raw(places[unknown].vertex);
  }

  Buffer<Place> places;     // by unknown; a call's has kOfCall, and its position for the vertex
  Lists<Unknown> includes;  // by unknown
  Buffer<std::uint32_t> arcs;
  Buffer<Exit> member;  // by unknown: what it has of its own, or kNoExit
  Buffer<VertexId> exits;
  Buffer<Call> calls;
  // For each state and binding that follow a call: the exits from which a word can go on.
  Lists<Return> continuations;
  FlatMap<Place, Unknown> unknowns;
  FlatMap<VertexId, Exit> root_exits;  // those that the sets of the first box can have
};

// None if that takes more than `most_work` ticks, or too much of the memory. The filters of boxes
// are left out, so a network that has any gets more pairs than it derives.
std::optional<Equations> write_equations(const Network& network, Vertices origins,
                                         double most_work);

}  // namespace waymark::query
