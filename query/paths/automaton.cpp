#include "query/paths/automaton.h"

#include <algorithm>
#include <map>
#include <utility>

namespace waymark::query::paths {
namespace {

using Transition = Automaton::Transition;
using States = std::vector<std::vector<Transition>>;

constexpr std::uint32_t kNoState = Automaton::kNoState;
constexpr std::uint32_t kEmptyWord = ~std::uint32_t{0};  // as an atom
constexpr std::uint32_t kStart = 0;
constexpr std::uint32_t kFinal = 1;

// Removing empty moves and merging states are quadratic, and larger automata go without.
constexpr std::size_t kMostStatesToTidy = 256;

std::uint64_t copies(const Repeat& repetition) {
  return repetition.max.value_or(std::max(repetition.min, 1U));
}

// Counts nodes with the copies of repetitions, and gives up once past `limit`.
std::uint64_t unrolled_size(std::span<const Path> parts, std::uint64_t limit) {
  std::uint64_t size = 0;
  for (const Path& part : parts) {
    const Repeat* repetition = as<Repeat>(part);
    size += 1 + (repetition != nullptr ? copies(*repetition) : 1) *
                    unrolled_size(parts_of(part), limit);
    if (size > limit) return limit + 1;
  }
  return size;
}

// Thompson's construction, between two given states. No move that a part adds enters its first
// state or leaves its last, which is what lets parts share them.
class Construction {
 public:
  Construction(std::uint32_t unroll_limit, const Splitter& split)
      : unroll_limit_(unroll_limit), split_(split) {}

  void connect(const Path& path, std::uint32_t from, std::uint32_t to) {
    const Repeat* repetition = as<Repeat>(path);
    if (as<Nothing>(path) != nullptr) return;
    if (as<Identity>(path) != nullptr) return move(from, kEmptyWord, to);
    if (repetition != nullptr && unrolls(*repetition, unroll_limit_))
      return connect(*repetition, from, to);
    const bool sequence = as<Concat>(path) != nullptr;
    const std::span<const Path> parts =
        sequence || as<Choice>(path) != nullptr ? split_(path) : std::span<const Path>();
    if (parts.empty()) return move(from, atom(path), to);
    for (const Path& part : parts) {
      const std::uint32_t next = sequence && &part != &parts.back() ? add_state() : to;
      connect(part, from, next);
      if (sequence) from = next;
    }
  }

  States states{2};
  std::vector<Path> atoms;

 private:
  void connect(const Repeat& repetition, std::uint32_t from, std::uint32_t to) {
    const std::uint64_t count = copies(repetition);
    for (std::uint64_t done = 0; done < count; ++done) {
      if (done >= repetition.min) move(from, kEmptyWord, to);
      const bool loops = !repetition.max && done + 1 == count;
      if (loops) {
        const std::uint32_t head = add_state();
        move(std::exchange(from, head), kEmptyWord, head);
      }
      const std::uint32_t next = add_state();
      connect(repetition.body, from, next);
      if (loops) move(next, kEmptyWord, from);
      from = next;
    }
    move(from, kEmptyWord, to);
  }

  std::uint32_t add_state() {
    states.emplace_back();
    return static_cast<std::uint32_t>(states.size() - 1);
  }

  void move(std::uint32_t from, std::uint32_t atom, std::uint32_t to) {
    states[from].push_back({atom, to, to == kFinal});
  }

  std::uint32_t atom(const Path& path) {
    const auto fresh = static_cast<std::uint32_t>(atoms.size());
    const Arc* arc = as<Arc>(path);
    const std::uint32_t number = arc != nullptr
                                     ? arcs_.try_emplace(*arc, fresh).first->second
                                     : others_.try_emplace(path.get(), fresh).first->second;
    if (number == fresh) atoms.push_back(path);
    return number;
  }

  std::uint32_t unroll_limit_;
  const Splitter& split_;
  std::map<Arc, std::uint32_t> arcs_;
  std::map<const PathNode*, std::uint32_t> others_;
};

std::vector<std::uint32_t> empty_closure(const States& states, std::uint32_t state) {
  std::vector<std::uint32_t> reached{state};
  std::vector<bool> seen(states.size());
  seen[state] = true;
  for (std::size_t i = 0; i < reached.size(); ++i) {
    for (const Transition& move : states[reached[i]]) {
      if (move.atom != kEmptyWord || seen[move.next]) continue;
      seen[move.next] = true;
      reached.push_back(move.next);
    }
  }
  return reached;
}

// Returns whether the empty word matches.
bool remove_empty_moves(States& states) {
  States direct(states.size());
  std::vector<bool> final(states.size());
  for (std::uint32_t state = 0; state < states.size(); ++state) {
    for (const std::uint32_t reached : empty_closure(states, state)) {
      if (reached == kFinal) final[state] = true;
      std::ranges::copy_if(states[reached], std::back_inserter(direct[state]),
                           [](const Transition& move) { return move.atom != kEmptyWord; });
    }
  }
  for (std::vector<Transition>& moves : direct) {
    for (Transition& move : moves) move.accepts = final[move.next];
  }
  states = std::move(direct);
  return final[kStart];
}

// Sends every move to the first of the states that have the same moves, until no more are alike.
void merge_equal_states(States& states) {
  for (bool merged = true; merged;) {
    merged = false;
    std::map<std::vector<Transition>, std::uint32_t> first_with;
    std::vector<std::uint32_t> stand_in(states.size());
    for (std::uint32_t state = 0; state < states.size(); ++state) {
      std::vector<Transition>& moves = states[state];
      std::ranges::sort(moves);
      moves.erase(std::unique(moves.begin(), moves.end()), moves.end());
      stand_in[state] = first_with.try_emplace(moves, state).first->second;
    }
    for (std::vector<Transition>& moves : states) {
      for (Transition& move : moves) {
        merged |= stand_in[move.next] != move.next;
        move.next = stand_in[move.next];
      }
    }
  }
}

// Numbers the states that the start reaches, breadth first, and drops those with no moves.
void pack(const States& states, Automaton& automaton) {
  std::vector<std::uint32_t> order{kStart};
  std::vector<std::uint32_t> number(states.size(), kNoState);
  number[kStart] = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (const Transition& move : states[order[i]]) {
      const bool goes_on = move.next != kNoState && !states[move.next].empty();
      if (goes_on && number[move.next] == kNoState) {
        number[move.next] = static_cast<std::uint32_t>(order.size());
        order.push_back(move.next);
      }
      automaton.transitions.push_back(
          {move.atom, goes_on ? number[move.next] : kNoState, move.accepts});
    }
    automaton.first.push_back(static_cast<std::uint32_t>(automaton.transitions.size()));
  }
}

}  // namespace

bool Automaton::restarts() const {
  return std::ranges::any_of(transitions,
                             [](const Transition& move) { return move.next == kStart; });
}

bool unrolls(const Repeat& repetition, std::uint32_t limit) {
  return copies(repetition) == 1 ||
         copies(repetition) * unrolled_size({&repetition.body, 1}, limit) <= limit;
}

Automaton make_automaton(const Path& path, std::uint32_t unroll_limit, const Splitter& split) {
  Construction construction(unroll_limit, split);
  construction.connect(path, kStart, kFinal);
  States& states = construction.states;
  Automaton automaton{std::move(construction.atoms), {}};
  if (states.size() <= kMostStatesToTidy) {
    automaton.nullable = remove_empty_moves(states);
    merge_equal_states(states);
  } else {
    const auto empty_word = static_cast<std::uint32_t>(automaton.atoms.size());
    automaton.atoms.push_back(identity());
    for (std::vector<Transition>& moves : states) {
      for (Transition& move : moves) move.atom = std::min(move.atom, empty_word);
    }
  }
  pack(states, automaton);
  return automaton;
}

Automaton chain_automaton(std::vector<Path> atoms) {
  const auto length = static_cast<std::uint32_t>(atoms.size());
  Automaton automaton{std::move(atoms), {}};
  automaton.transitions.reserve(length);
  automaton.first.reserve(length + 1);
  for (std::uint32_t next = 1; next <= length; ++next) {
    automaton.transitions.push_back({next - 1, next < length ? next : kNoState, next == length});
    automaton.first.push_back(next);
  }
  return automaton;
}

Automaton looped(const Automaton& automaton) {
  // The start may also be entered in the middle of a word, so a copy of it marks the boundary.
  States states(automaton.states() + 1);
  for (std::uint32_t state = 0; state < states.size(); ++state) {
    for (const Transition& move : automaton.from(state == 0 ? kStart : state - 1)) {
      if (move.next != kNoState) states[state].push_back({move.atom, move.next + 1, false});
      if (move.accepts) states[state].push_back({move.atom, kStart, false});
    }
  }
  Automaton result{automaton.atoms, {}};
  pack(states, result);
  return result;
}

}  // namespace waymark::query::paths
