#include "query/grammar/tail_calls.h"

#include <map>
#include <utility>

namespace waymark::query::grammar {
namespace {

using paths::Automaton;

// Renumbers `part` after the states and atoms of `whole`.
void append(const Automaton& part, Automaton& whole) {
  const std::uint32_t states = whole.states();
  const auto atoms = static_cast<std::uint32_t>(whole.atoms.size());
  for (std::uint32_t state = 0; state < part.states(); ++state) {
    for (const auto& [atom, next, accepts] : part.from(state)) {
      whole.transitions.push_back(
          {atoms + atom, next == Automaton::kNoState ? next : states + next, accepts});
    }
    whole.first.push_back(static_cast<std::uint32_t>(whole.transitions.size()));
  }
  whole.atoms.insert(whole.atoms.end(), part.atoms.begin(), part.atoms.end());
}

}  // namespace

std::optional<Automaton> join_tail_calls(
    const Path& use, const std::function<Automaton(const Path&)>& automaton_of) {
  constexpr std::uint32_t kEmptyWord = 0;
  Automaton whole{{identity()}, {}};
  std::map<std::pair<const Symbol*, bool>, Automaton::Transition> jumps;
  const auto jump_to = [&](const Path& member) {
    const auto [jump, is_new] =
        jumps.try_emplace({as_symbol(member), as<Derived>(member)->inverse});
    if (is_new) {
      const Automaton part = automaton_of(body_of(member));
      jump->second = {kEmptyWord, whole.states(), part.nullable};
      append(part, whole);
    }
    return jump->second;
  };
  whole.nullable = jump_to(use).accepts;
  for (std::size_t at = 0; at < whole.transitions.size(); ++at) {
    const Path atom = whole.atoms[whole.transitions[at].atom];
    const Symbol* callee = as_symbol(atom);
    if (callee == nullptr || callee->recursion != as_symbol(use)->recursion) continue;
    if (whole.transitions[at].next != Automaton::kNoState || callee->kind == Symbol::Kind::scope)
      return std::nullopt;
    const Automaton::Transition jump = jump_to(atom);
    whole.transitions[at] = jump;
  }
  return whole;
}

}  // namespace waymark::query::grammar
