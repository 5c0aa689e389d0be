#include "query/operators/sets/inlining.h"

#include <algorithm>
#include <utility>

#include "query/support/strong_components.h"

namespace waymark::query {
namespace {

constexpr std::size_t kMostGrowth = 8;  // how many times its states a network may become

// The calls of one box.
struct Callers {
  StateId landing = 0;  // from which one of them goes on
  bool any = false;
  bool land_apart = false;
  bool keep_variable = false;
};

// By the entry of the callee.
Vector<Callers> survey_calls(const Network& network) {
  Vector<Callers> calls(network.states.size(), network.context->budget);
  for (const State& state : network.states) {
    for (const Move& move : state.moves) {
      if (move.kind != Move::Kind::call) continue;
      Callers& known = calls[move.callee->entry];
      known.land_apart |= std::exchange(known.any, true) && known.landing != move.to;
      known.landing = move.to;
      known.keep_variable |= network.states[move.to].live != 0;
    }
  }
  return calls;
}

Buffer<StateId> on_cycles(const Lists<StateId>& graph, Budget& budget) {
  Buffer<StateId> nodes(budget);
  const Lists<StateId> components = strong_components(graph, budget);
  for (std::uint32_t number = 0; number < components.size(); ++number)
    for (const StateId node : components[number])
      if (components[number].size() > 1 || std::ranges::count(graph[node], node) > 0)
        nodes.push_back(node);
  return nodes;
}

// By the entry of a box.
Vector<bool> choose_copied(const Network& network) {
  Budget& budget = network.context->budget;
  const Vector<Callers> calls = survey_calls(network);
  Lists<StateId> steps(budget);
  for (const State& state : network.states) {
    for (const Move& move : state.moves) steps.items.push_back(move.to);
    steps.close();
  }
  Vector<bool> has_loop(steps.size(), false, budget);
  for (const StateId state : on_cycles(steps, budget))
    has_loop[network.states[state].box->entry] = true;

  Vector<bool> is_copied(steps.size(), false, budget);
  for (const Box& box : network.boxes)
    is_copied[box.entry] = &box != &network.root() && !calls[box.entry].keep_variable &&
                           (has_loop[box.entry] || !calls[box.entry].land_apart);

  // A recursion is entered from outside too, so one of its boxes has calls that land apart.
  Lists<StateId> copies(budget);
  copies.fill(steps.size(), [&](const auto& add) {
    for (const State& state : network.states)
      for (const Move& move : state.moves)
        if (move.kind == Move::Kind::call && is_copied[move.callee->entry])
          add(state.box->entry, move.callee->entry);
  });
  for (const StateId entry : on_cycles(copies, budget))
    if (calls[entry].land_apart) is_copied[entry] = false;
  return is_copied;
}

// Appends a copy of the box that goes on from `landing`, and returns its entry.
StateId copy_box(const Box& box, StateId landing, const Network& network, Vector<State>& states) {
  const auto offset = static_cast<StateId>(states.size()) - box.entry;
  for (StateId number = box.entry; number < box.entry + box.states; ++number) {
    State& copy = states.emplace_back(network.states[number]);
    for (Move& move : copy.moves) move.to += offset;
    if (std::exchange(copy.is_exit, false)) copy.moves.push_back({.to = landing});
  }
  return box.entry + offset;
}

}  // namespace

Vector<State> inline_boxes(const Network& network) {
  Budget& budget = network.context->budget;
  Pacer pacer(budget);
  const Vector<bool> is_copied = choose_copied(network);
  Vector<State> states = network.states;
  FlatMap<std::pair<const Box*, StateId>, StateId> copies(budget);  // by box and landing
  for (StateId number = 0; number < states.size(); ++number) {
    // The original of a copied box is called only once the network has grown too large.
    if (number < network.states.size() && is_copied[states[number].box->entry]) continue;
    for (std::size_t at = 0; at < states[number].moves.size(); ++at) {
      pacer.tick(8);
      const Move call = states[number].moves[at];
      if (call.kind != Move::Kind::call || !is_copied[call.callee->entry] ||
          states.size() > kMostGrowth * network.states.size())
        continue;
      const auto [copy, is_new] = copies.try_emplace({call.callee, call.to});
      if (is_new) copy->second = copy_box(*call.callee, call.to, network, states);
      states[number].moves[at] = {.to = copy->second};
    }
  }
  return states;
}

}  // namespace waymark::query
