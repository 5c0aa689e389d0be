#include "query/grammar/normal_form.h"

#include <limits>
#include <map>
#include <set>
#include <utility>

#include "query/grammar/counts.h"
#include "query/grammar/tail_calls.h"
#include "query/paths/automaton.h"
#include "storage/support/failure.h"

namespace waymark::query::grammar {

class NormalForm::Builder {
 public:
  Builder(NormalForm& form, Purpose purpose, Context& context)
      : form_(form), purpose_(purpose), context_(context) {}

  void build() {
    const Path& root = form_.path_;
    as_symbol(root) != nullptr ? box_of_symbol(root) : add_box("start", root, nullptr);
    // Filling a box adds the boxes that it calls, so no chain of calls makes this recurse.
    for (std::size_t next = 0; next < form_.boxes_.size(); ++next) {
      Box& box = form_.boxes_[next];
      const Path content = contents_[next];
      const bool is_symbol = box.filter == nullptr && as_symbol(content) != nullptr;
      fill(box, is_symbol ? automaton_of_symbol(content) : automaton_of(content));
      form_.states_[box.exit].is_exit = true;
      form_.states_[box.exit].is_kept = next > 0 || as_symbol(root) != nullptr;
    }
  }

 private:
  static constexpr std::uint32_t kMostUnrolled = 2048;  // nodes of one repetition

  Box& add_box(std::string name, Path content, Terminal* filter) {
    contents_.push_back(std::move(content));
    return form_.boxes_.emplace_back(Box{.name = std::move(name), .filter = filter});
  }

  Box& box_of_symbol(const Path& use) {
    const bool inverted = as<Derived>(use)->inverse;
    Box*& box = boxes_[{as_symbol(use), inverted}];
    if (box == nullptr)
      box = &add_box((inverted ? "^" : "") + as_symbol(use)->name(), use, nullptr);
    return *box;
  }

  StateId add_state(const Box& box) {
    form_.states_.push_back({&box, Vector<Move>(context_.budget)});
    return static_cast<StateId>(form_.states_.size() - 1);
  }

  paths::Automaton automaton_of_symbol(const Path& use) {
    const std::pair recursion{as_symbol(use)->recursion, as<Derived>(use)->inverse};
    if (recursion.first != nullptr && !not_right_linear_.contains(recursion)) {
      auto joined = join_tail_calls(use, [&](const Path& body) { return automaton_of(body); });
      if (joined) return std::move(*joined);
      not_right_linear_.insert(recursion);
    }
    return automaton_of(body_of(use));
  }

  paths::Automaton automaton_of(const Path& body) {
    context_.budget.check();
    const std::uint32_t unroll_limit = std::min(kMostUnrolled, kMaxPathSize / body->size);
    const Path bounded = drop_idle_bounds(body, context_.graph.vertex_count());
    return paths::make_automaton(fold_counts(bounded, unroll_limit, form_.powers_),
                                 std::numeric_limits<std::int32_t>::max());
  }

  // The automaton accepts on transitions, so each of its states becomes up to two: one reached by
  // transitions that accept, and one by those that do not.
  void fill(Box& box, const paths::Automaton& automaton) {
    std::vector<std::optional<Move>> of_atom(automaton.atoms.size());
    using Node = std::pair<std::uint32_t, bool>;
    box.entry = add_state(box);
    std::vector<Node> nodes{{0, automaton.nullable}};
    std::map<Node, StateId> numbers{{nodes[0], box.entry}};
    std::vector<StateId> accepting;
    for (StateId state = box.entry; state < form_.states_.size(); ++state) {
      const auto [from, accepts] = nodes[state - box.entry];
      if (accepts) accepting.push_back(state);
      if (from == paths::Automaton::kNoState) continue;
      for (const paths::Automaton::Transition& transition : automaton.from(from)) {
        const auto [to, is_new] = numbers.try_emplace({transition.next, transition.accepts});
        if (is_new) {
          to->second = add_state(box);
          nodes.push_back(to->first);
        }
        std::optional<Move>& move = of_atom[transition.atom];
        if (!move) move = move_over(automaton.atoms[transition.atom]);
        form_.is_regular_ &= move->callee == nullptr && move->family == nullptr;
        form_.states_[state].moves.emplace_back(*move).to = to->second;
      }
    }
    mark_live_variables(box);
    choose_exit(box, accepting);
    box.states = static_cast<std::uint32_t>(form_.states_.size() - box.entry);
  }

  void mark_live_variables(const Box& box) {
    for (bool changed = true; changed;) {
      context_.budget.check();
      changed = false;
      for (std::size_t number = form_.states_.size(); number-- > box.entry;) {
        State& state = form_.states_[number];
        const Variables before = state.live;
        for (const Move& move : state.moves) {
          state.live |= form_.states_[move.to].live;
          if (move.kind == Move::Kind::family) state.live |= Variables{1} << move.variable;
        }
        changed |= state.live != before;
      }
    }
  }

  // The exit's row for an origin must hold all results, whatever the binding, and no others.
  void choose_exit(Box& box, const std::vector<StateId>& accepting) {
    const auto serves = [&](StateId number) {
      const State& state = form_.states_[number];
      return box.filter == nullptr &&
             (state.moves.empty() || (accepting.size() == 1 && state.live == 0));
    };
    const auto found = std::ranges::find_if(accepting, serves);
    box.exit = found != accepting.end() ? *found : add_state(box);
    for (const StateId state : accepting) {
      if (state != box.exit)
        form_.states_[state].moves.push_back({.to = box.exit, .terminal = box.filter});
    }
  }

  Move move_over(const Path& letter) {
    using Kind = Move::Kind;
    if (as<Identity>(letter) != nullptr) return {};
    if (const Symbol* symbol = as_symbol(letter)) {
      if (!symbol->family)
        return {.kind = Kind::call, .callee = &box_of_symbol(letter), .letter = letter};
      return {.kind = Kind::family,
              .variable = symbol->variable,
              .family = &index_of(symbol->family, as<Derived>(letter)->inverse),
              .letter = letter};
    }
    Terminal& terminal = form_.terminals_.emplace_back(letter, context_);
    const std::optional<Arc> arc = sole_arc(letter);
    if (arc || purpose_ == Purpose::pairs)
      return {
          .kind = Kind::edge, .arc = arc.value_or(Arc{}), .terminal = &terminal, .letter = letter};
    if (as<Meet>(letter) == nullptr)
      throw Failure(Fault::internal, "paths were asked of a rule, which has none");
    const Path& followed = as<Meet>(letter)->parts[0];
    if (as<Identity>(followed) != nullptr)
      return {.kind = Kind::test, .terminal = &terminal, .letter = letter};
    const Box& box = add_box("Meet" + std::to_string(contents_.size()), followed, &terminal);
    return {.kind = Kind::call, .callee = &box, .letter = letter};
  }

  FamilyIndex& index_of(const std::shared_ptr<const Family>& family, bool inverted) {
    FamilyIndex*& index = indexes_[{family.get(), inverted}];
    if (index == nullptr) index = &form_.families_.emplace_back(family, inverted, context_);
    return *index;
  }

  NormalForm& form_;
  Purpose purpose_;
  Context& context_;
  std::vector<Path> contents_;  // of the boxes
  std::set<std::pair<const Symbol*, bool>> not_right_linear_;
  std::map<std::pair<const Symbol*, bool>, Box*> boxes_;
  std::map<std::pair<const Family*, bool>, FamilyIndex*> indexes_;
};

NormalForm::NormalForm(Path path, Purpose purpose, Context& context)
    : path_(std::move(path)), states_(context.budget) {
  Builder(*this, purpose, context).build();
}

void NormalForm::load_terminals() {
  for (Terminal& terminal : terminals_) terminal.load();
}

std::vector<PlanNode> NormalForm::explain(const storage::Graph& graph) const {
  const auto name = [&](StateId state) {
    const Box& box = *states_[state].box;
    return state == box.exit ? box.name : box.name + "." + std::to_string(state - box.entry);
  };
  std::vector<std::string> bodies(states_.size());
  for (const Box& box : boxes_) bodies[box.entry] = "eps";
  for (StateId state = 0; state < states_.size(); ++state) {
    for (const Move& move : states_[state].moves) {
      std::string& body = bodies[move.to];
      body += (body.empty() ? "" : " | ") + name(state);
      if (!move.letter) continue;
      const std::string letter = describe(move.letter, graph);
      body += " " + (as<Meet>(move.letter) != nullptr ? "(" + letter + ")" : letter);
    }
  }
  std::vector<PlanNode> lines;
  for (StateId state = 0; state < states_.size(); ++state) {
    if (!bodies[state].empty()) lines.push_back({name(state) + " -> " + bodies[state]});
  }
  return lines;
}

}  // namespace waymark::query::grammar
