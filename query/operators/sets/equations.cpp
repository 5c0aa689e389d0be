#include "query/operators/sets/equations.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "query/operators/sets/inlining.h"
#include "query/support/disjoint_sets.h"
#include "storage/support/sort_unique.h"

namespace waymark::query {
namespace {

constexpr std::size_t kPlaceTicks = 16;
// With all that is kept for it later.
constexpr std::size_t kBytesForUnknown = 256;

class Writer {
 public:
  explicit Writer(const Network& network)
      : network_(network),
        states_(inline_boxes(network)),
        budget_(network.context->budget),
        pacer_(budget_),
        terminals_(network),
        bindings_(budget_),
        equations_(budget_),
        kin_(states_.size(), budget_),
        after_calls_(budget_),
        exit_numbers_(budget_),
        exit_kin_(budget_),
        continuation_numbers_(budget_),
        continuations_(budget_),
        gates_(budget_),
        returns_(budget_),
        arena_(budget_) {
    survey_calls();
  }

  std::optional<Equations> write(Vertices origins, double most_work) && {
    const std::uint64_t started = budget_.work();
    const std::uint64_t room =
        std::min<std::uint64_t>(budget_.memory_left() / 2 / kBytesForUnknown,
                                std::numeric_limits<std::int32_t>::max() / 16);
    const auto is_too_much = [&] {
      return equations_.places.size() + (returns_.size() + equations_.includes.items.size()) / 16 >
                 room ||
             static_cast<double>(budget_.work() - started) > most_work;
    };
    for (const VertexId origin : origins) {
      pacer_.tick();
      if (terminals_.may_derive(network_.root(), origin))
        unknown_at({network_.root().entry, origin, Binding::none});
      while (advance())
        if (is_too_much()) return std::nullopt;
    }
    equations_.continuations.fill(continuations_.size(), [&](const auto& add) {
      for (const auto& [continuation, one] : returns_) add(continuation, one);
    });
    return std::move(equations_);
  }

 private:
  static constexpr Suffix kAnySuffix{~std::uint32_t{0}};

  struct Continuation {
    StateId state;
    Binding binding;
  };
  // Exits from which a state can be left: along the labels with one suffix, or in any way. This
  // spares a family of a thousand labels from trying each of them at each exit.
  struct Gate {
    Chain<Equations::Exit> exits{};
    Chain<std::uint32_t> continuations{};
  };
  // A state that follows a call, and the callee's kin.
  using Landing = std::pair<StateId, StateId>;

  // A box that ends in a call is kin to the callee. Kin number their exits together, so that what
  // the callee has is included as it stands.
  bool is_tail_call(const Move& move) const {
    return states_[move.to].is_exit && states_[move.to].moves.empty();
  }

  void survey_calls() {
    const auto for_each_call = [&](const auto& visit) {
      for (const State& state : states_)
        for (const Move& move : state.moves)
          if (move.kind == Move::Kind::call) visit(move);
    };
    for_each_call([&](const Move& move) {
      if (is_tail_call(move)) kin_.unite(move.to, move.callee->exit);
    });
    Vector<Landing> landings(budget_);
    for_each_call([&](const Move& move) {
      if (!is_tail_call(move)) landings.push_back(landing_of(move));
    });
    sort_unique(landings);
    after_calls_.fill(states_.size(), [&](const auto& add) {
      for (const auto& [state, kin] : landings) add(kin, state);
    });
  }

  Landing landing_of(const Move& call) { return {call.to, kin_.find(call.callee->exit)}; }

  // False if all is written.
  bool advance() {
    if (equations_.size() < equations_.places.size()) {
      write_unknown(equations_.places[equations_.size()]);
    } else if (exits_opened_ < equations_.exits.size()) {
      open_gates(exits_opened_++);
    } else {
      return false;
    }
    return true;
  }

  Unknown unknown_at(Place place) {
    pacer_.tick(kPlaceTicks);
    const auto [entry, is_new] = equations_.unknowns.try_emplace(place, equations_.places.size());
    if (is_new) equations_.places.push_back(place);
    return entry->second;
  }

  void write_unknown(Place place) {
    const State* const state = place.state != Equations::kOfCall ? &states_[place.state] : nullptr;
    equations_.member.push_back(state != nullptr && state->is_exit ? exit_at(place)
                                                                   : Equations::kNoExit);
    if (state != nullptr)
      for (const Move& move : state->moves) follow(place, move);
    equations_.includes.close();
  }

  Equations::Exit exit_at(Place place) {
    const StateId kin = kin_.find(place.state);
    const auto [entry, is_new] =
        exit_numbers_.try_emplace({kin, place.vertex, Binding::none}, exit_kin_.size());
    if (is_new) {
      equations_.exits.push_back(place.vertex);
      exit_kin_.push_back(kin);
      if (kin == kin_.find(network_.root().exit))
        equations_.root_exits.emplace(place.vertex, entry->second);
    }
    return entry->second;
  }

  void follow(Place place, const Move& move) {
    pacer_.tick(2);
    const auto step = [&](Binding binding, std::uint32_t arc, Vertices targets) {
      binding = bindings_.keep(binding, states_[move.to].live);
      for (const VertexId target : targets) include(unknown_at({move.to, target, binding}), arc);
    };
    switch (move.kind) {
      case Move::Kind::test:
        if (!terminals_[move.terminal].any(place.vertex)) break;
        [[fallthrough]];
      case Move::Kind::skip: return step(place.binding, Equations::kNoArc, {&place.vertex, 1});
      case Move::Kind::edge:
        return terminals_.follow(move, place.vertex, [&](Arc arc, Vertices targets) {
          step(place.binding, arc.code(), targets);
        });
      case Move::Kind::family:
        return follow_family(move, place.vertex, place.binding, bindings_,
                             [&](Binding binding, const LabelSet::Run& run) {
                               step(binding, run.member.arc.code(), run.targets);
                             });
      case Move::Kind::call:
        if (terminals_.may_derive(*move.callee, place.vertex))
          include(call(place, move), Equations::kNoArc);
    }
  }

  void include(Unknown unknown, std::uint32_t arc) {
    equations_.includes.items.push_back(unknown);
    equations_.arcs.push_back(arc);
  }

  Unknown call(Place place, const Move& move) {
    const Unknown callee = unknown_at({move.callee->entry, place.vertex, Binding::none});
    if (is_tail_call(move)) return callee;
    const std::uint32_t continuation =
        continuation_of(move, bindings_.keep(place.binding, states_[move.to].live));
    const auto unknown = static_cast<Unknown>(equations_.places.size());
    equations_.places.push_back(
        {Equations::kOfCall, static_cast<VertexId>(equations_.calls.size()), {}});
    equations_.calls.push_back({unknown, callee, continuation});
    return unknown;
  }

  // The variable that each move of the state reads, if they are all of families and agree.
  static std::optional<std::uint32_t> sole_variable(const State& state) {
    const bool agree = std::ranges::all_of(state.moves, [&](const Move& move) {
      return move.kind == Move::Kind::family && move.variable == state.moves[0].variable;
    });
    if (!agree || state.is_exit || state.moves.empty()) return std::nullopt;
    return state.moves[0].variable;
  }

  std::uint32_t continuation_of(const Move& call, Binding binding) {
    const Landing landing = landing_of(call);
    const auto [entry, is_new] =
        continuation_numbers_.try_emplace({landing, raw(binding)}, continuations_.size());
    const std::uint32_t number = entry->second;
    if (!is_new) return number;
    continuations_.push_back({call.to, binding});
    const std::optional<std::uint32_t> variable = sole_variable(states_[call.to]);
    const Suffix suffix =
        variable ? bindings_.value(binding, *variable).value_or(kAnySuffix) : kAnySuffix;
    Gate& gate = gates_[{landing, raw(suffix)}];
    gate.continuations.push(number, arena_);
    gate.exits.for_each_chunk([&](std::span<const Equations::Exit> exits) {
      for (const Equations::Exit exit : exits) add_return(number, exit);
    });
    return number;
  }

  void open_gates(Equations::Exit exit) {
    const VertexId vertex = equations_.exits[exit];
    for (const StateId number : after_calls_[exit_kin_[exit]]) {
      pacer_.tick(4);
      const State& state = states_[number];
      if (!may_go_on(state, vertex)) continue;
      Buffer<Suffix> suffixes(1, kAnySuffix, budget_);
      if (sole_variable(state))
        for (const Move& move : state.moves)
          for (const LabelSet::Run& run : move.labels->runs(vertex))
            suffixes.push_back(Suffix{run.member.key});
      sort_unique(suffixes);
      for (const Suffix suffix : suffixes) {
        Gate& gate = gates_[{{number, exit_kin_[exit]}, raw(suffix)}];
        gate.exits.push(exit, arena_);
        gate.continuations.for_each_chunk([&](std::span<const std::uint32_t> continuations) {
          for (const std::uint32_t continuation : continuations) add_return(continuation, exit);
        });
      }
    }
  }

  bool may_go_on(const State& state, VertexId vertex) {
    return state.is_exit || std::ranges::any_of(state.moves, [&](const Move& move) {
             return move.kind == Move::Kind::call ? terminals_.may_derive(*move.callee, vertex)
                                                  : terminals_.may_take(move, vertex);
           });
  }

  void add_return(std::uint32_t continuation, Equations::Exit exit) {
    const auto [state, binding] = continuations_[continuation];
    returns_.push_back(
        {continuation, {exit, unknown_at({state, equations_.exits[exit], binding})}});
  }

  const Network& network_;
  const Vector<State> states_;
  Budget& budget_;
  Pacer pacer_;
  Terminals terminals_;
  Bindings bindings_;
  Equations equations_;  // the places past its size() are still to be written

  DisjointSets kin_;            // of the exit states
  Lists<StateId> after_calls_;  // by the callee's kin
  FlatMap<Place, Equations::Exit> exit_numbers_;
  Buffer<StateId> exit_kin_;
  Equations::Exit exits_opened_ = 0;

  FlatMap<std::pair<Landing, std::uint32_t>, std::uint32_t> continuation_numbers_;  // and binding
  Buffer<Continuation> continuations_;
  FlatMap<std::pair<Landing, std::uint32_t>, Gate> gates_;  // by landing and suffix
  Buffer<std::pair<std::uint32_t, Equations::Return>> returns_;
  Arena arena_;
};

}  // namespace

std::optional<Equations> write_equations(const Network& network, Vertices origins,
                                         double most_work) {
  return Writer(network).write(origins, most_work);
}

}  // namespace waymark::query
