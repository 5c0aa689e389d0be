#include "query/rules/contraction.h"

#include <algorithm>
#include <functional>
#include <map>
#include <queue>
#include <tuple>
#include <utility>

namespace waymark::query::rules {
namespace {

// Past this depth of a path, variables are promoted rather than concatenated over.
constexpr std::uint32_t kMaxContractedDepth = 200;

class Contractor {
 public:
  // With `open_cycles`, local atoms are concatenated on any cycle, in the hope of removing them
  // all.
  Contractor(const Pattern& pattern, bool open_cycles, const Budget& budget)
      : result_{.pattern = pattern, .candidates = std::make_shared<Candidates>()},
        open_cycles_(open_cycles),
        budget_(budget) {
    std::vector<Atom> atoms = std::exchange(result_.pattern.atoms, {});
    if (!pattern.distinct) detach_pinned(atoms);
    for (const Node& node : result_.pattern.nodes)
      states_.push_back({.removable = node.constant || !pattern.distinct,
                         .filtered = node.pinned || node.within != nullptr});
    for (const Variable variable : pattern.head) states_[variable].removable = false;
    for (Atom& atom : atoms) add_or_filter(std::move(atom));
    result_.candidates->resize(states_.size());
  }

  Contraction run() && {
    result_.uncontracted = remaining_atoms();
    do mark_cycles();
    while (remove_variables());
    result_.pattern.atoms = remaining_atoms();
    for (Variable variable = 0; variable < states_.size(); ++variable) {
      const State& state = states_[variable];
      result_.cyclic |= state.on_cycle;
      if (state.removable && !state.neighbours.empty()) result_.promoted.push_back(variable);
    }
    return std::move(result_);
  }

 private:
  struct State {
    bool removable;
    bool filtered;
    bool on_cycle = false;                           // or on the way between two
    std::map<Variable, std::uint32_t> neighbours{};  // each with the number of its atom
  };
  // The degree of a variable, the size of its atoms, and the variable: the least goes first.
  using Turn = std::tuple<std::size_t, std::size_t, Variable>;

  // Gives each mention of a pinned variable a constant of its own.
  void detach_pinned(std::vector<Atom>& atoms) {
    Pattern& pattern = result_.pattern;
    for (Atom& atom : atoms) {
      for (Variable* end : {&atom.source, &atom.target}) {
        const Node& node = pattern.nodes[*end];
        if (node.pinned && !node.constant) *end = pattern.add({node.name, true, node.pinned});
      }
    }
  }

  void add_or_filter(Atom atom) {
    for (const Variable end : {atom.target, atom.source}) {
      if (!result_.pattern.nodes[end].constant) continue;
      const Variable variable = atom.other(end);
      result_.constant_filters.push_back({variable, atom.from(variable), end});
      states_[variable].filtered = true;
      return;
    }
    add(std::move(atom));
  }

  void add(Atom atom) {
    budget_.check();
    if (atom.source == atom.target)
      return filter({atom.source, meet({atom.path, identity()}), std::nullopt});
    const auto number = static_cast<std::uint32_t>(atoms_.size());
    const auto [entry, is_new] = states_[atom.source].neighbours.emplace(atom.target, number);
    if (is_new) {
      states_[atom.target].neighbours.emplace(atom.source, number);
      atoms_.push_back(std::move(atom));
    } else {
      Atom& parallel = atoms_[entry->second];
      parallel.path = meet({parallel.path, atom.from(parallel.source)});
    }
  }

  void filter(Filter filter) {
    if (!filter.partner && as<Identity>(filter.path) != nullptr) return;
    states_[filter.variable].filtered = true;
    result_.filters.push_back(std::move(filter));
  }

  // Takes out the atom to a neighbour, and returns it as it leads from that neighbour.
  Atom take_atom(Variable variable) {
    const auto [neighbour, number] = *states_[variable].neighbours.begin();
    states_[variable].neighbours.erase(neighbour);
    states_[neighbour].neighbours.erase(variable);
    Atom taken{neighbour, variable, atoms_[number].from(neighbour)};
    atoms_[number].path = nullptr;
    return taken;
  }

  std::vector<Atom> remaining_atoms() const {
    std::vector<Atom> atoms = atoms_;
    std::erase_if(atoms, [](const Atom& atom) { return atom.path == nullptr; });
    return atoms;
  }

  // What stays when leaves are plucked for as long as there are any.
  void mark_cycles() {
    std::vector<std::size_t> degrees;
    std::vector<Variable> leaves;
    for (Variable variable = 0; variable < states_.size(); ++variable) {
      degrees.push_back(states_[variable].neighbours.size());
      states_[variable].on_cycle = degrees.back() > 1;
      if (degrees.back() == 1) leaves.push_back(variable);
    }
    for (std::size_t next = 0; next < leaves.size(); ++next) {
      states_[leaves[next]].on_cycle = false;
      for (const auto& [neighbour, atom] : states_[leaves[next]].neighbours)
        if (--degrees[neighbour] == 1) leaves.push_back(neighbour);
    }
  }

  Turn turn(Variable variable) const {
    std::size_t size = 0;
    for (const auto& [neighbour, atom] : states_[variable].neighbours)
      size += atoms_[atom].path->size;
    return {states_[variable].neighbours.size(), size, variable};
  }

  bool is_thin(Variable variable) const {
    const State& state = states_[variable];
    return state.removable && !state.neighbours.empty() && state.neighbours.size() <= 2;
  }

  // Whether it removed any.
  bool remove_variables() {
    std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns;
    const auto offer = [&](Variable variable) {
      if (is_thin(variable)) turns.push(turn(variable));
    };
    for (Variable variable = 0; variable < states_.size(); ++variable) offer(variable);
    bool removed = false;
    while (!turns.empty()) {
      const Turn next = turns.top();
      turns.pop();
      const auto [degree, size, variable] = next;
      if (!is_thin(variable) || turn(variable) != next) continue;
      if (degree == 2 && (size > kMaxPathSize / 2 || !should_concatenate(variable))) continue;
      const auto neighbours = states_[variable].neighbours;
      degree == 1 ? remove_leaf(variable) : concatenate(variable);
      for (const auto& [neighbour, atom] : neighbours) offer(neighbour);
      removed = true;
    }
    return removed;
  }

  void remove_leaf(Variable leaf) {
    const Atom atom = take_atom(leaf);
    if (states_[leaf].filtered) return filter({atom.source, atom.path, leaf});
    filter({atom.source, beginning(atom.path), std::nullopt});
  }

  // On a cycle, the join can intersect the two atoms from both ends, which beats listing their
  // concatenation unless that merges with another atom. It would try every path of a longer chain.
  bool should_concatenate(Variable middle) const {
    const auto& [left, left_atom] = *states_[middle].neighbours.begin();
    const auto& [right, right_atom] = *states_[middle].neighbours.rbegin();
    const Path& first = atoms_[left_atom].path;
    const Path& second = atoms_[right_atom].path;
    if (std::max(first->depth, second->depth) >= kMaxContractedDepth) return false;
    const bool merges = states_[left].neighbours.contains(right);
    // A triangle on its own only asks yes or no, and the join stops at its first match.
    if (merges && is_thin(left) && is_thin(right)) return false;
    if (!states_[middle].on_cycle || is_thin(left) || is_thin(right)) return true;
    return (open_cycles_ || merges) && is_local(first) && is_local(second);
  }

  void concatenate(Variable middle) {
    // In the direction of the text, where its atoms agree on one.
    const bool backward = atoms_[states_[middle].neighbours.begin()->second].source == middle;
    Atom first = take_atom(middle);
    Atom second = take_atom(middle);
    if (backward) std::swap(first, second);
    const std::string& name = result_.pattern.nodes[middle].name;
    const Path test =
        states_[middle].filtered ? candidate_test(result_.candidates, middle, name) : identity();
    add({first.source, second.source, concat({first.path, test, second.from(middle)})});
  }

  Contraction result_;
  bool open_cycles_;
  const Budget& budget_;
  std::vector<State> states_;
  std::vector<Atom> atoms_;  // with a null path once taken out
};

}  // namespace

Contraction contract(const Pattern& pattern, const Budget& budget) {
  Contraction careful = Contractor(pattern, false, budget).run();
  if (!careful.cyclic || careful.promoted.empty()) return careful;
  Contraction eager = Contractor(pattern, true, budget).run();
  return eager.cyclic ? std::move(careful) : std::move(eager);
}

Path contract_to_path(const Pattern& pattern, const Budget& budget) {
  if (pattern.head.size() != 2 || pattern.distinct) return nullptr;
  if (pattern.impossible) return nothing();
  if (std::ranges::any_of(pattern.nodes, &Node::constant)) return nullptr;
  const Contraction contraction = contract(pattern, budget);
  const std::vector<Atom>& atoms = contraction.pattern.atoms;
  if (!contraction.filters.empty() || atoms.size() != 1) return nullptr;
  return atoms[0].from(pattern.head[0]);
}

}  // namespace waymark::query::rules
