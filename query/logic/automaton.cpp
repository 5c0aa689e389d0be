#include "query/logic/automaton.h"

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <map>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "query/support/flat_map.h"
#include "storage/support/sort_unique.h"

namespace waymark::query {
namespace {

using Transition = Automaton::Transition;
using States = Vector<Vector<Transition>>;
using Numbers = boost::container::small_vector<std::uint32_t, 16>;  // one for each state

constexpr std::uint32_t kNoState = Automaton::kNoState;
constexpr std::uint32_t kEmptyWord = ~std::uint32_t{0};  // as a letter
constexpr std::uint32_t kStart = 0;
constexpr std::uint32_t kFinal = 1;

// Bounds a step that is quadratic at worst to a multiple of the size of its input.
class Allowance {
 public:
  Allowance(std::size_t size, const Budget& budget) : left_(32 * size + 4096), pacer_(budget) {}

  // False once it has run out.
  bool spend(std::size_t work) {
    pacer_.tick(work);
    left_ -= std::min(left_, work);
    return left_ > 0;
  }

 private:
  std::size_t left_;
  Pacer pacer_;
};

std::uint64_t copies(const Repeat& repetition) {
  return repetition.max.value_or(std::max(repetition.min, 1U));
}

// Counts nodes with the copies of repetitions, and gives up once past `limit`.
std::uint64_t unrolled_size(const Path& path, std::uint64_t limit) {
  if (!is<Concat, Choice, Repeat>(path)) return 1;
  std::uint64_t size = 0;
  for (const Path& part : parts_of(path)) {
    size += (is<Repeat>(path) ? copies(*as<Repeat>(path)) : 1) * unrolled_size(part, limit);
    if (size > limit) return limit + 1;
  }
  return size;
}

// Thompson's construction, between two given states. No move that a part adds enters its first
// state or leaves its last, which is what lets parts share them.
class Construction {
 public:
  Construction(std::uint32_t unroll_limit, const Splitter& split, Budget& budget)
      : states(budget),
        letters(budget),
        unroll_limit_(unroll_limit),
        split_(split),
        numbers_(budget),
        pacer_(budget) {
    constexpr std::size_t kUsualStates = 8;
    states.reserve(kUsualStates);
    letters.reserve(kUsualStates);
    while (states.size() <= kFinal) add_state();
  }

  void connect(const Path& path, std::uint32_t from, std::uint32_t to) {
    if (is<Nothing>(path)) return;
    if (is<Identity>(path)) return move(from, kEmptyWord, to);
    if (const auto* loop = as<Repeat>(path); loop != nullptr && unrolls(*loop, unroll_limit_))
      return connect(*loop, from, to);
    const std::span<const Path> parts =
        is<Concat, Choice, Labels>(path) ? split_(path) : std::span<const Path>();
    if (parts.empty()) return move(from, letter(path), to);
    for (const Path& part : parts) {
      const std::uint32_t next = is<Concat>(path) && &part != &parts.back() ? add_state() : to;
      connect(part, from, next);
      if (is<Concat>(path)) from = next;
    }
  }

  States states;
  Vector<Path> letters;
  std::size_t moves = 0;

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
    states.emplace_back(states.get_allocator());
    return static_cast<std::uint32_t>(states.size() - 1);
  }

  void move(std::uint32_t from, std::uint32_t letter, std::uint32_t to) {
    pacer_.tick(16);
    states[from].push_back({letter, to, to == kFinal});
    ++moves;
  }

  std::uint32_t letter(const Path& path) {
    const auto [entry, is_new] = numbers_.try_emplace(path, letters.size());
    if (is_new) letters.push_back(path);
    return entry->second;
  }

  std::uint32_t unroll_limit_;
  const Splitter& split_;
  FlatMap<Path, std::uint32_t, PathHash, SamePath> numbers_;
  Pacer pacer_;
};

// Returns whether the empty word matches; or none, with nothing changed, if the allowance ran out.
std::optional<bool> remove_empty_moves(States& states, Allowance allowance) {
  States direct(states.size(), Vector<Transition>(states.get_allocator()), states.get_allocator());
  Numbers final(states.size(), 0);
  Numbers seen_from(states.size(), kNoState);
  Numbers closure;
  for (std::uint32_t state = 0; state < states.size(); ++state) {
    closure = {state};
    seen_from[state] = state;
    for (std::size_t next = 0; next < closure.size(); ++next) {
      if (closure[next] == kFinal) final[state] = 1;
      if (!allowance.spend(states[closure[next]].size())) return std::nullopt;
      for (const Transition& move : states[closure[next]]) {
        if (move.letter != kEmptyWord) {
          direct[state].push_back(move);
        } else if (std::exchange(seen_from[move.next], state) != state) {
          closure.push_back(move.next);
        }
      }
    }
  }
  for (Vector<Transition>& moves : direct)
    for (Transition& move : moves) move.accepts = final[move.next] != 0;
  states = std::move(direct);
  return final[kStart] != 0;
}

// Sends every move to the first of the states that have the same moves, until no more are alike.
void merge_equal_states(States& states, Allowance allowance) {
  const auto by_moves = [&](std::uint32_t a, std::uint32_t b) {
    return std::tie(states[a], a) < std::tie(states[b], b);
  };
  Numbers stand_in(states.size());
  Numbers order(states.size());
  std::iota(order.begin(), order.end(), 0);
  for (bool merged = true, may_go_on = true; merged && may_go_on;) {
    merged = false;
    for (std::uint32_t state = 0; state < states.size(); ++state) {
      may_go_on = allowance.spend(states[state].size() + 1);
      sort_unique(states[state]);
    }
    std::sort(order.begin(), order.end(), by_moves);
    for (std::size_t at = 0; at < order.size(); ++at) {
      const bool repeats = at > 0 && states[order[at]] == states[order[at - 1]];
      stand_in[order[at]] = repeats ? stand_in[order[at - 1]] : order[at];
    }
    for (Vector<Transition>& moves : states) {
      for (Transition& move : moves) {
        merged |= stand_in[move.next] != move.next;
        move.next = stand_in[move.next];
      }
    }
  }
}

// Numbers the first `kept` states as they are, and then those that they reach, breadth first. Drops
// the states with no moves.
void pack(const States& states, std::uint32_t kept, Automaton& automaton) {
  Numbers order;
  Numbers number(states.size(), kNoState);
  automaton.transitions.reserve(states.size());
  automaton.first.reserve(states.size() + 1);
  for (std::uint32_t state = 0; state < kept; ++state) order.push_back(number[state] = state);
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (const Transition& move : states[order[i]]) {
      const bool goes_on = !states[move.next].empty();
      if (goes_on && number[move.next] == kNoState) {
        number[move.next] = static_cast<std::uint32_t>(order.size());
        order.push_back(move.next);
      }
      automaton.transitions.push_back(
          {move.letter, goes_on ? number[move.next] : kNoState, move.accepts});
    }
    automaton.close_state();
  }
}

bool covers(const Path& outer, const Path& inner) {
  return is<Arc, Labels>(inner) ? std::ranges::includes(arcs_of(outer), arcs_of(inner))
                                : same(outer, inner);
}

}  // namespace

bool Automaton::restarts() const {
  return std::ranges::find(transitions, kStart, &Transition::next) != transitions.end();
}

bool unrolls(const Repeat& repetition, std::uint32_t limit) {
  return copies(repetition) == 1 ||
         copies(repetition) * unrolled_size(repetition.body, limit) <= limit;
}

Automaton make_automaton(const Path& path, std::uint32_t unroll_limit, Budget& budget,
                         const Splitter& split) {
  Construction construction(unroll_limit, split, budget);
  construction.connect(path, kStart, kFinal);
  States& states = construction.states;
  Automaton automaton(budget);
  automaton.letters = std::move(construction.letters);
  if (const auto nullable = remove_empty_moves(states, {construction.moves, budget})) {
    automaton.nullable = *nullable;
    merge_equal_states(states, {construction.moves, budget});
  } else {
    const auto empty_word = static_cast<std::uint32_t>(automaton.letters.size());
    automaton.letters.push_back(identity());
    for (Vector<Transition>& moves : states)
      for (Transition& move : moves) move.letter = std::min(move.letter, empty_word);
  }
  pack(states, 1, automaton);
  return automaton;
}

Automaton chain_automaton(std::span<const Path> letters, Budget& budget) {
  const auto length = static_cast<std::uint32_t>(letters.size());
  Automaton automaton(budget);
  automaton.letters.assign(letters.begin(), letters.end());
  automaton.transitions.reserve(length);
  automaton.first.reserve(length + 1);
  for (std::uint32_t next = 1; next <= length; ++next) {
    automaton.transitions.push_back({next - 1, next < length ? next : kNoState, next == length});
    automaton.close_state();
  }
  return automaton;
}

Automaton ring_automaton(std::span<const Automaton> parts, Budget& budget) {
  const auto count = static_cast<std::uint32_t>(parts.size());
  Automaton ring(budget);
  // A part's start may also be entered in the middle of a word, so a copy of it marks the boundary.
  States states(count, Vector<Transition>(budget), budget);
  for (std::uint32_t at = 0; at < count; ++at) {
    const Automaton& part = parts[at];
    const std::uint32_t boundary = (at + 1) % count;
    const auto first_state = static_cast<std::uint32_t>(states.size());
    const auto first_letter = static_cast<std::uint32_t>(ring.letters.size());
    ring.letters.insert(ring.letters.end(), part.letters.begin(), part.letters.end());
    for (std::uint32_t state = 0; state < part.states(); ++state) {
      Vector<Transition>& moves = states.emplace_back(budget);
      for (const auto& [letter, next, accepts] : part.from(state)) {
        if (next != kNoState) moves.push_back({first_letter + letter, first_state + next, false});
        if (accepts) moves.push_back({first_letter + letter, boundary, false});
      }
    }
    states[at] = states[first_state];
    if (!part.nullable) continue;
    states[at].push_back({static_cast<std::uint32_t>(ring.letters.size()), boundary, false});
    ring.letters.push_back(identity());
  }
  pack(states, count, ring);
  return ring;
}

// Follows each word of `inner` together with all the states that `outer` can be in after it.
bool implies(const Path& inner, const Path& outer, Budget& budget) {
  constexpr std::uint32_t kUnrolled = 512;
  const Automaton narrow = make_automaton(inner, kUnrolled, budget);
  const Automaton wide = make_automaton(outer, kUnrolled, budget);
  if (narrow.nullable && !wide.nullable) return false;

  // A state of `narrow`, those of `wide`, and whether `wide` has just accepted.
  using Situation = std::tuple<std::uint32_t, std::vector<std::uint32_t>, bool>;
  std::set<Situation> seen{{kStart, {kStart}, wide.nullable}};
  std::vector<const Situation*> pending{&*seen.begin()};
  Allowance allowance(kUnrolled, budget);
  while (!pending.empty()) {
    const auto& [state, followers, accepted] = *pending.back();
    pending.pop_back();
    for (const Transition& move : narrow.from(state)) {
      const Path& letter = narrow.letters[move.letter];
      // `wide` need not follow a letter that stays.
      Situation after = stays(letter) ? Situation{move.next, followers, accepted}
                                      : Situation{move.next, {}, false};
      auto& [next, reached, accepts] = after;
      for (const std::uint32_t follower : followers) {
        if (!allowance.spend(wide.from(follower).size())) return false;
        for (const Transition& other : wide.from(follower)) {
          if (!covers(wide.letters[other.letter], letter)) continue;
          accepts |= other.accepts;
          if (other.next != kNoState) reached.push_back(other.next);
        }
      }
      if (move.accepts && !accepts) return false;
      if (next == kNoState) continue;
      sort_unique(reached);
      if (const auto [entry, is_new] = seen.insert(std::move(after)); is_new)
        pending.push_back(&*entry);
    }
  }
  return true;
}

}  // namespace waymark::query
