// A path and the non-terminals in it as a network of automata, which the searches here follow.
//
// Each non-terminal is a box that holds an automaton for its body. Read as a grammar, each state is
// a non-terminal for the words that lead to it, and a move from B to A over X is the production
// `A -> B X`: a binary form like Chomsky's that keeps empty and unit productions, and so is no
// larger than the automata. Repetition recurses on the left, which costs a search nothing extra.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "query/operators/paths/label_set.h"
#include "query/operators/searches/bindings.h"

namespace waymark::query {

using StateId = std::uint32_t;
// A position in Network::terminals.
using TerminalId = std::uint32_t;
inline constexpr TerminalId kNoTerminal = ~TerminalId{0};

struct Box {
  std::string name;
  StateId entry = 0;
  StateId exit = 0;
  std::uint32_t states = 0;  // numbered from the entry on
  // For `p & q`, where the automaton is p's: the pairs that may reach the exit.
  TerminalId filter = kNoTerminal;
};

struct Move {
  enum class Kind : std::uint8_t {
    skip,    // stays at the vertex; with a `terminal`, only if that pairs the origin with it
    test,    // stays at the vertex, if `terminal` has a row for it
    edge,    // to its row of `terminal`, along `arc` if paths matter; or along any of `labels`
    family,  // along an edge of `labels` whose suffix agrees with `variable`
    call,    // along any word of `callee`
  };

  Kind kind = Kind::skip;
  StateId to = 0;
  std::uint32_t variable = 0;
  Arc arc{};
  TerminalId terminal = kNoTerminal;
  LabelSet* labels = nullptr;
  const Box* callee = nullptr;
  Path letter{};  // for explaining

  bool is_free() const { return kind == Kind::skip || kind == Kind::test; }
};

struct State {
  const Box* box;
  Vector<Move> moves;
  Vector<Move> moves_back;  // the moves that arrive here, turned round, if the planner was asked
  Variables live = 0;       // those that a later move reads
  bool is_exit = false;
  bool is_kept = false;  // the exit of a box that can be called
};

// Where a search stands.
struct Place {
  StateId state;
  VertexId vertex;
  Binding binding;

  friend bool operator==(const Place&, const Place&) = default;
  friend std::size_t hash_value(const Place& place) {
    return (std::size_t{place.state} << 32 | raw(place.vertex)) +
           raw(place.binding) * 0x9E3779B97F4A7C15;
  }
};

// Any number of threads may search it, each with Terminals of its own.
struct Network {
  const Box& root() const { return boxes.front(); }
  // The productions, a line for each state, and the plans of the terminals that are no labels.
  std::vector<PlanNode> explain() const;
  // Ascending: `bound` if that is not null, and else the vertices where a word can start.
  Vertices origins(const Path& bound) const;
  // Such as "from each target".
  std::string direction(const Ends& ends) const;

  Path path;  // inverted already, if the searches start at the targets
  bool backward;
  Context* context;
  Vector<State> states;
  std::deque<Box> boxes{};
  std::vector<RelationPtr> terminals{};                 // which need no opening
  std::vector<std::shared_ptr<LabelSet>> label_sets{};  // that moves point to
  RelationPtr first_steps{};                            // has a row wherever a word can start
  bool is_regular = true;                               // whether it has no call and no family
  Length longest = kTooLong;                            // longer paths do not count
};

using NetworkPtr = std::unique_ptr<const Network>;

// One thread's readers of the terminals of a network.
class Terminals {
 public:
  explicit Terminals(const Network& network) : network_(network) {
    for (const RelationPtr& terminal : network.terminals) readers_.push_back(terminal->reader());
  }

  RowReader& operator[](TerminalId terminal) { return *readers_[terminal]; }

  // Whether a free move lets a search from `origin` through.
  bool passes(const Move& move, VertexId origin, VertexId vertex) {
    if (move.kind == Move::Kind::test) return readers_[move.terminal]->any(vertex);
    return move.terminal == kNoTerminal || readers_[move.terminal]->contains(origin, vertex);
  }

  // False only if the move leads nowhere from the vertex.
  bool may_take(const Move& move, VertexId vertex) {
    if (move.labels != nullptr) return !move.labels->runs(vertex).empty();
    return move.kind == Move::Kind::skip || move.kind == Move::Kind::call ||
           readers_[move.terminal]->any(vertex);
  }

  // False only if `box` derives nothing at `origin`. Most calls end here.
  bool may_derive(const Box& box, VertexId origin) {
    if (box.filter != kNoTerminal && !readers_[box.filter]->any(origin)) return false;
    return box.entry == box.exit ||
           std::ranges::any_of(network_.states[box.entry].moves,
                               [&](const Move& move) { return may_take(move, origin); });
  }

  // Calls visit(arc, targets) for the edges that a move of Kind::edge takes from a vertex.
  template <class Visit>
  [[gnu::always_inline]] void follow(const Move& move, VertexId vertex, const Visit& visit) {
    if (move.labels == nullptr) [[likely]]
      return visit(move.arc, readers_[move.terminal]->row(vertex));
    for (const LabelSet::Run& run : move.labels->runs(vertex)) visit(run.member.arc, run.targets);
  }

 private:
  const Network& network_;
  std::vector<ReaderPtr> readers_;
};

// Calls visit(binding, run of edges) for each label that a family move can take from a vertex.
template <class Visit>
void follow_family(const Move& move, VertexId vertex, Binding binding, Bindings& bindings,
                   const Visit& visit) {
  const std::span<const LabelSet::Run> runs = move.labels->runs(vertex);
  if (runs.empty()) return;
  const auto suffix_of = [](const LabelSet::Run& run) { return Suffix{run.member.key}; };
  if (const std::optional<Suffix> suffix = bindings.value(binding, move.variable)) {
    const auto run = std::ranges::lower_bound(runs, *suffix, {}, suffix_of);
    if (run != runs.end() && suffix_of(*run) == *suffix) visit(binding, *run);
    return;
  }
  for (const LabelSet::Run& run : runs)
    visit(bindings.bind(binding, move.variable, suffix_of(run)), run);
}

}  // namespace waymark::query
