#include "query/rewrite/contraction.h"

#include <algorithm>
#include <functional>
#include <map>
#include <queue>
#include <tuple>
#include <utility>

#include "query/rewrite/normalise.h"

namespace waymark::query {
namespace {

// The filters of a term, as one path.
Path all_filters(const Term& term) { return concat(term.filters); }

class Contractor {
 public:
  // With `open_cycles`, local atoms are concatenated on any cycle, in the hope of removing them
  // all.
  Contractor(const Rule& rule, bool open_cycles) : rule_(rule), open_cycles_(open_cycles) {
    for (const Term& term : rule.terms) states_.push_back({term.is_constant || !rule.distinct});
    for (const Variable variable : rule.head) states_[variable].removable = false;
    for (Constraint& constraint : std::exchange(rule_.constraints, {})) add(std::move(constraint));
    for (Atom& atom : std::exchange(rule_.atoms, {})) add(std::move(atom));
    for (Variable term = 0; term < states_.size(); ++term)
      if (rule.terms[term].is_constant && is_thin(term)) remove_leaf(term);
    do mark_cycles();
    while (remove_variables());
  }

  bool is_cyclic() const { return std::ranges::any_of(states_, &State::on_cycle); }
  bool promotes() const {
    return std::ranges::any_of(
        states_, [](const State& state) { return state.removable && !state.neighbours.empty(); });
  }

  // Without the terms that no longer matter.
  Rule result() && {
    Rule kept{.name = std::move(rule_.name),
              .distinct = rule_.distinct,
              .constraints = std::move(rule_.constraints),
              .extensions = std::move(rule_.extensions),
              .shown = std::move(rule_.shown)};
    for (const auto& [ends, path] : absent_)
      kept.constraints.push_back(
          {Constraint::Kind::pair, true, {ends.first, ends.second}, normalise(path, {})});
    std::vector<Variable> renamed(states_.size());
    for (Variable variable = 0; variable < states_.size(); ++variable) {
      Term& term = rule_.terms[variable];
      for (Path& filter : term.filters) filter = normalise(filter, Evidence::none);
      std::erase_if(term.filters, is<Identity>);
      std::ranges::sort(term.filters, precedes);
      term.filters.erase(std::unique(term.filters.begin(), term.filters.end(), same),
                         term.filters.end());
      const State& state = states_[variable];
      if (!state.removable || state.constraints > 0 || !state.neighbours.empty() ||
          !term.filters.empty())
        renamed[variable] = kept.add(std::move(term));
    }
    for (const auto& [source, target, path] : rule_.atoms)
      if (path) kept.atoms.push_back({renamed[source], renamed[target], normalise(path, {})});
    for (const Variable variable : rule_.head) kept.head.push_back(renamed[variable]);
    for (Constraint& constraint : kept.constraints)
      for (Variable& variable : constraint.terms) variable = renamed[variable];
    return kept;
  }

 private:
  struct State {
    bool removable;
    bool on_cycle = false;                           // or on the way between two
    std::map<Variable, std::uint32_t> neighbours{};  // each with the number of its atom
    std::size_t constraints = 0;                     // that name it, and so keep it
  };
  // Whether a variable is on a cycle, the size of its paths, and the variable: the least goes
  // first.
  using Turn = std::tuple<bool, std::size_t, Variable>;

  void add(Atom atom) {
    if (atom.source == atom.target)
      return rule_.terms[atom.source].filters.push_back(meet({atom.path, identity()}));
    const auto number = static_cast<std::uint32_t>(rule_.atoms.size());
    const auto [entry, is_new] = states_[atom.source].neighbours.emplace(atom.target, number);
    if (is_new) {
      states_[atom.target].neighbours.emplace(atom.source, number);
      rule_.atoms.push_back(std::move(atom));
    } else {
      Atom& parallel = rule_.atoms[entry->second];
      parallel.path = meet({parallel.path, atom.from(parallel.source)});
    }
    Atom& added = rule_.atoms[entry->second];
    const auto negated = absent_.find(std::minmax(added.source, added.target));
    if (negated == absent_.end()) return;
    added.path = difference(
        added.path, added.source < added.target ? negated->second : inverse(negated->second));
    absent_.erase(negated);
    for (const Variable end : {added.source, added.target}) --states_[end].constraints;
  }

  void add(Constraint constraint) {
    const std::vector<Variable> terms = constraint.terms;
    if (constraint.kind != Constraint::Kind::pair) {
      rule_.constraints.push_back(std::move(constraint));
    } else if (terms[0] == terms[1]) {
      return rule_.terms[terms[0]].filters.push_back(difference(identity(), constraint.path));
    } else {
      const Path path = terms[0] < terms[1] ? constraint.path : inverse(constraint.path);
      const auto [entry, is_new] = absent_.try_emplace(std::minmax(terms[0], terms[1]), path);
      if (!is_new) return void(entry->second = choice({entry->second, path}));
    }
    for (const Variable variable : terms) ++states_[variable].constraints;
  }

  // Takes out the atom to a neighbour, and returns it as it leads from that neighbour.
  Atom take_atom(Variable variable) {
    const auto [neighbour, number] = *states_[variable].neighbours.begin();
    states_[variable].neighbours.erase(neighbour);
    states_[neighbour].neighbours.erase(variable);
    Atom taken{neighbour, variable, rule_.atoms[number].from(neighbour)};
    rule_.atoms[number].path = nullptr;
    return taken;
  }

  Path take_filters(Variable variable) {
    return concat(std::exchange(rule_.terms[variable].filters, {}));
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

  template <class Visit>
  void for_each_path_at(Variable variable, const Visit& visit) const {
    for (const auto& [neighbour, atom] : states_[variable].neighbours)
      visit(rule_.atoms[atom].path);
    for (const Path& filter : rule_.terms[variable].filters) visit(filter);
  }

  Turn turn(Variable variable) const {
    std::size_t size = 0;
    for_each_path_at(variable, [&](const Path& path) { size += path->size; });
    return {states_[variable].on_cycle, size, variable};
  }

  bool is_shallow(Variable variable) const {
    bool shallow = true;
    for_each_path_at(variable,
                     [&](const Path& path) { shallow &= path->depth < kDeepestRewritten; });
    return shallow;
  }

  bool is_thin(Variable variable) const {
    const State& state = states_[variable];
    return state.removable && state.constraints == 0 && !state.neighbours.empty() &&
           state.neighbours.size() <= 2;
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
      const auto [on_cycle, size, variable] = next;
      if (!is_thin(variable) || turn(variable) != next) continue;
      if (size > kMaxPathSize / 2 || !is_shallow(variable)) continue;
      const auto neighbours = states_[variable].neighbours;
      if (neighbours.size() == 2 && !should_concatenate(variable)) continue;
      neighbours.size() == 1 ? remove_leaf(variable) : concatenate(variable);
      for (const auto& [neighbour, atom] : neighbours) offer(neighbour);
      removed = true;
    }
    return removed;
  }

  void remove_leaf(Variable leaf) {
    const Atom atom = take_atom(leaf);
    rule_.terms[atom.source].filters.push_back(test(concat({atom.path, take_filters(leaf)})));
  }

  // On a cycle, the join can intersect the two atoms from both ends, which beats listing their
  // concatenation unless that merges with another atom. It would try every path of a longer chain.
  bool should_concatenate(Variable middle) const {
    const auto& [left, left_atom] = *states_[middle].neighbours.begin();
    const auto& [right, right_atom] = *states_[middle].neighbours.rbegin();
    const bool are_local =
        is_local(rule_.atoms[left_atom].path) && is_local(rule_.atoms[right_atom].path);
    const bool merges = states_[left].neighbours.contains(right);
    // A triangle on its own only asks yes or no, and the join stops at its first match.
    if (merges && are_local && is_thin(left) && is_thin(right)) return false;
    if (!states_[middle].on_cycle || is_thin(left) || is_thin(right)) return true;
    return (open_cycles_ || merges) && are_local;
  }

  void concatenate(Variable middle) {
    // In the direction of the text, where its atoms agree on one.
    const bool backward = rule_.atoms[states_[middle].neighbours.begin()->second].source == middle;
    Atom first = take_atom(middle);
    Atom second = take_atom(middle);
    if (backward) std::swap(first, second);
    add({first.source, second.source,
         concat({first.path, take_filters(middle), second.from(middle)})});
  }

  Rule rule_;  // an atom has a null path once it is taken out
  bool open_cycles_;
  std::vector<State> states_;
  // The negated atoms that wait for an atom between the same two variables, from the lower one.
  std::map<std::pair<Variable, Variable>, Path> absent_;
};

// Each mention of a constant is a term of its own.
Variable mention(Rule& rule, Variable term) {
  return rule.terms[term].is_constant ? rule.add(rule.terms[term]) : term;
}

}  // namespace

Rule contract(const Rule& rule) {
  Contractor careful(rule, false);
  if (!careful.is_cyclic() || !careful.promotes()) return std::move(careful).result();
  Contractor eager(rule, true);
  return std::move(eager.is_cyclic() ? careful : eager).result();
}

Path as_path(const Rule& rule) {
  if (rule.head.size() != 2 || !rule.constraints.empty() || !rule.extensions.empty())
    return nullptr;
  if (rule.is_impossible()) return nothing();
  std::uint64_t size = 0;
  Rule::for_each_path(rule, [&](const Path& path) { size += path->size; });
  if (rule.distinct || size > kMaxPathSize / 2) return nullptr;
  const Variable source = rule.head[0];
  const Variable target = rule.head[1];
  if (source == target) return rule.terms.size() == 1 ? all_filters(rule.terms[0]) : nullptr;
  if (rule.terms.size() != 2 || rule.atoms.size() != 1) return nullptr;
  return concat({all_filters(rule.terms[source]), rule.atoms[0].from(source),
                 all_filters(rule.terms[target])});
}

void pin(Rule& rule, Variable variable, const Path& vertex) {
  rule.terms[variable].filters.push_back(vertex);
  if (rule.distinct || !sole_vertex(vertex)) return;
  for (Atom& atom : rule.atoms)
    for (Variable* end : {&atom.source, &atom.target})
      if (*end == variable) *end = rule.add({rule.terms[variable].name, true, {vertex}});
}

bool can_unfold(const Rule& callee) {
  std::vector<Variable> columns = callee.head;
  std::ranges::sort(columns);
  return std::ranges::adjacent_find(columns) == columns.end() && callee.extensions.empty() &&
         !callee.distinct;
}

void unfold(const Rule& callee, std::span<const Variable> arguments, Rule& into) {
  std::vector<Variable> renamed;
  for (Variable variable = 0; variable < callee.terms.size(); ++variable) {
    Term term = callee.terms[variable];
    const auto column = std::ranges::find(callee.head, variable);
    if (column == callee.head.end()) {
      if (!term.is_constant) term.name += '_' + std::to_string(into.terms.size());
      renamed.push_back(into.add(std::move(term)));
      continue;
    }
    Term& outer = into.terms[renamed.emplace_back(
        arguments[static_cast<std::size_t>(column - callee.head.begin())])];
    outer.may_be_label &= term.may_be_label;
    outer.filters.insert(outer.filters.end(), term.filters.begin(), term.filters.end());
  }
  for (const auto& [source, target, path] : callee.atoms)
    into.atoms.push_back({mention(into, renamed[source]), mention(into, renamed[target]), path});
  for (const Constraint& constraint : callee.constraints)
    for (Variable& variable : into.constraints.emplace_back(constraint).terms)
      variable = renamed[variable];
}

}  // namespace waymark::query
