#include "query/plan/network_builder.h"

#include <limits>
#include <map>
#include <set>
#include <utility>

#include "query/plan/counts.h"
#include "query/plan/first_steps.h"
#include "query/rewrite/normalise.h"

namespace waymark::query {
namespace {

using CallKey = std::pair<const Definition*, bool>;

CallKey key_of(const Path& use) { return {as<Call>(use)->definition, as<Call>(use)->inverse}; }

// The one edge that witnesses each pair of a path, if the path is an arc or an arc under filters.
std::optional<Arc> sole_arc(const Path& path) {
  if (is<Meet, Difference>(path)) return sole_arc(parts_of(path)[0]);
  return is<Arc>(path) ? std::optional(*as<Arc>(path)) : std::nullopt;
}

// Renumbers `part` after the states and letters of `whole`.
void append(const Automaton& part, Automaton& whole) {
  const std::uint32_t states = whole.states();
  const auto letters = static_cast<std::uint32_t>(whole.letters.size());
  for (std::uint32_t state = 0; state < part.states(); ++state) {
    for (const auto& [letter, next, accepts] : part.from(state))
      whole.transitions.push_back(
          {letters + letter, next == Automaton::kNoState ? next : states + next, accepts});
    whole.close_state();
  }
  whole.letters.insert(whole.letters.end(), part.letters.begin(), part.letters.end());
}

class Builder {
 public:
  Builder(Network& network, NetworkOptions options, Planner& planner)
      : network_(network),
        options_(options),
        planner_(planner),
        context_(planner.context()),
        terminals_(context_.budget) {}

  void build(const Path& root) {
    is_non_terminal(root) ? box_of_call(root) : add_box("start", root, kNoTerminal);
    // Filling a box adds the boxes that it calls, so no chain of calls makes this recurse.
    for (std::size_t next = 0; next < network_.boxes.size(); ++next) {
      Box& box = network_.boxes[next];
      const Path content = contents_[next];
      const bool is_called = box.filter == kNoTerminal && is_non_terminal(content);
      fill(box, is_called ? automaton_of_call(content) : automaton_of(content));
      network_.states[box.exit].is_exit = true;
      network_.states[box.exit].is_kept = next > 0 || is_non_terminal(root);
    }
    if (options_.both_ways && network_.is_regular) turn_moves_round();
  }

 private:
  static constexpr std::uint32_t kMostUnrolled = 2048;  // nodes of one repetition

  Box& add_box(std::string name, Path content, TerminalId filter) {
    contents_.push_back(std::move(content));
    return network_.boxes.emplace_back(Box{.name = std::move(name), .filter = filter});
  }

  Box& box_of_call(const Path& use) {
    const auto [definition, inverted] = key_of(use);
    Box*& box = boxes_[key_of(use)];
    if (box == nullptr) box = &add_box((inverted ? "^" : "") + definition->name, use, kNoTerminal);
    return *box;
  }

  StateId add_state(const Box& box) {
    network_.states.push_back({&box, Vector<Move>(context_.budget), Vector<Move>(context_.budget)});
    return static_cast<StateId>(network_.states.size() - 1);
  }

  Automaton automaton_of_call(const Path& use) {
    const CallKey recursion{as<Call>(use)->definition->recursion, as<Call>(use)->inverse};
    if (recursion.first != nullptr && !not_right_linear_.contains(recursion)) {
      if (std::optional<Automaton> joined = join_tail_calls(use)) return std::move(*joined);
      not_right_linear_.insert(recursion);
    }
    return automaton_of(body_of(use));
  }

  // A right-linear grammar is an automaton, however large a path for it would be: its calls become
  // jumps. As boxes, its non-terminals would each derive all that follows from every vertex on the
  // way, which is quadratic even from one origin. None if anything follows one of these calls.
  std::optional<Automaton> join_tail_calls(const Path& use) {
    constexpr std::uint32_t kEmptyWord = 0;
    Automaton whole(context_.budget);
    whole.letters.push_back(identity());
    std::map<CallKey, Automaton::Transition> jumps;
    const auto jump_to = [&](const Path& member) {
      const auto [jump, is_new] = jumps.try_emplace(key_of(member));
      if (is_new) {
        const Automaton part = automaton_of(body_of(member));
        jump->second = {kEmptyWord, whole.states(), part.nullable};
        append(part, whole);
      }
      return jump->second;
    };
    whole.nullable = jump_to(use).accepts;
    for (std::size_t at = 0; at < whole.transitions.size(); ++at) {
      const Path letter = whole.letters[whole.transitions[at].letter];
      const Definition* callee = is<Call>(letter) ? as<Call>(letter)->definition : nullptr;
      if (callee == nullptr || callee->recursion != as<Call>(use)->definition->recursion) continue;
      if (whole.transitions[at].next != Automaton::kNoState ||
          callee->kind == Definition::Kind::scope)
        return std::nullopt;
      const Automaton::Transition jump = jump_to(letter);
      whole.transitions[at] = jump;
    }
    return whole;
  }

  Automaton automaton_of(const Path& body) {
    const std::uint32_t unroll_limit = std::min(kMostUnrolled, kMaxPathSize / body->size);
    const Path bounded = drop_idle_bounds(body, context_.graph.vertex_count());
    return make_automaton(
        fold_counts(bounded, unroll_limit, planner_.program()),
        std::numeric_limits<std::int32_t>::max(), context_.budget, [&](const Path& part) {
          return is<Labels>(part) ? planner_.analyse(part).pieces : parts_of(part);
        });
  }

  // The automaton accepts on transitions, so each of its states becomes up to two: one reached by
  // transitions that accept, and one by those that do not.
  void fill(Box& box, const Automaton& automaton) {
    std::vector<std::optional<Move>> of_letter(automaton.letters.size());
    using Node = std::pair<std::uint32_t, bool>;
    box.entry = add_state(box);
    std::vector<Node> nodes{{0, automaton.nullable}};
    std::map<Node, StateId> numbers{{nodes[0], box.entry}};
    std::vector<StateId> accepting;
    for (StateId state = box.entry; state < network_.states.size(); ++state) {
      const auto [from, accepts] = nodes[state - box.entry];
      if (accepts) accepting.push_back(state);
      if (from == Automaton::kNoState) continue;
      for (const Automaton::Transition& transition : automaton.from(from)) {
        const auto [to, is_new] = numbers.try_emplace({transition.next, transition.accepts});
        if (is_new) {
          to->second = add_state(box);
          nodes.push_back(to->first);
        }
        std::optional<Move>& move = of_letter[transition.letter];
        if (!move) move = move_over(automaton.letters[transition.letter]);
        network_.is_regular &= move->callee == nullptr && move->kind != Move::Kind::family;
        network_.states[state].moves.emplace_back(*move).to = to->second;
      }
    }
    mark_live_variables(box);
    choose_exit(box, accepting);
    box.states = static_cast<std::uint32_t>(network_.states.size() - box.entry);
  }

  void mark_live_variables(const Box& box) {
    for (bool changed = true; changed;) {
      context_.budget.check();
      changed = false;
      for (std::size_t number = network_.states.size(); number-- > box.entry;) {
        State& state = network_.states[number];
        const Variables before = state.live;
        for (const Move& move : state.moves) {
          state.live |= network_.states[move.to].live;
          if (move.kind == Move::Kind::family) state.live |= Variables{1} << move.variable;
        }
        changed |= state.live != before;
      }
    }
  }

  // The exit's row for an origin must hold all results, whatever the binding, and no others.
  void choose_exit(Box& box, const std::vector<StateId>& accepting) {
    const auto serves = [&](StateId number) {
      const State& state = network_.states[number];
      return box.filter == kNoTerminal &&
             (state.moves.empty() || (accepting.size() == 1 && state.live == 0));
    };
    const auto found = std::ranges::find_if(accepting, serves);
    box.exit = found != accepting.end() ? *found : add_state(box);
    for (const StateId state : accepting) {
      if (state != box.exit)
        network_.states[state].moves.push_back({.to = box.exit, .terminal = box.filter});
    }
  }

  void turn_moves_round() {
    for (StateId state = 0; state < network_.states.size(); ++state) {
      for (const Move& move : network_.states[state].moves) {
        Move back = move.is_free() ? move : move_over(inverse(move.letter));
        back.to = state;
        network_.states[move.to].moves_back.push_back(std::move(back));
      }
    }
  }

  Move move_over(const Path& letter) {
    using Kind = Move::Kind;
    if (is<Identity>(letter)) return {};
    if (is_non_terminal(letter))
      return {.kind = Kind::call, .callee = &box_of_call(letter), .letter = letter};
    if (const auto* label = as<FamilyLabel>(letter))
      return {.kind = Kind::family,
              .variable = label->variable,
              .labels = label_set(letter),
              .letter = letter};
    const TerminalId terminal = terminal_for(letter);
    if (options_.for_witnesses ? fixed_length(letter) == 0U : stays(letter))
      return {.kind = Kind::test, .terminal = terminal, .letter = letter};
    if (const std::optional<Arc> arc = sole_arc(letter); arc || !options_.for_witnesses)
      return {
          .kind = Kind::edge, .arc = arc.value_or(Arc{}), .terminal = terminal, .letter = letter};
    if (is<Labels>(letter))
      return {.kind = Kind::edge, .labels = label_set(letter), .letter = letter};
    if (!is<Meet, Difference>(letter))
      throw Failure(Fault::internal, "paths were asked of a rule, which has none");
    const Box& box =
        add_box("Meet" + std::to_string(contents_.size()), parts_of(letter)[0], terminal);
    return {.kind = Kind::call, .callee = &box, .letter = letter};
  }

  LabelSet* label_set(const Path& letter) {
    return network_.label_sets.emplace_back(planner_.label_set(letter)).get();
  }

  TerminalId terminal_for(const Path& letter) {
    const auto [entry, is_new] = terminals_.try_emplace(letter, network_.terminals.size());
    if (is_new)
      network_.terminals.push_back(
          planner_.shared(options_.for_witnesses ? normalise(letter, Evidence::none) : letter));
    return entry->second;
  }

  Network& network_;
  NetworkOptions options_;
  Planner& planner_;
  Context& context_;
  std::vector<Path> contents_;  // of the boxes
  std::set<CallKey> not_right_linear_;
  std::map<CallKey, Box*> boxes_;
  FlatMap<Path, TerminalId, PathHash, SamePath> terminals_;
};

}  // namespace

bool is_non_terminal(const Path& path) {
  return is<Call>(path) && as<Call>(path)->definition->kind != Definition::Kind::head;
}

NetworkPtr build_network(const Path& path, NetworkOptions options, Planner& planner) {
  Context& context = planner.context();
  auto network =
      std::make_unique<Network>(Network{options.backward ? inverse(path) : path, options.backward,
                                        &context, Vector<State>(context.budget)});
  const auto [searched, longest] =
      options.for_witnesses || (options.both_ways && !contains<Meet, Difference>(path))
          ? bound_by_length(network->path)
          : BoundedPath{network->path};
  network->longest = longest;
  Builder(*network, options, planner).build(searched);
  if (!options.both_ways)
    network->first_steps = planner.images(first_steps(network->path), kInfinite);
  return network;
}

}  // namespace waymark::query
