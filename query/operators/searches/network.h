// A path and the non-terminals in it as a network of automata, which the searches here follow.
//
// Each non-terminal is a box that holds an automaton for its body. Read as a grammar, each state is
// a non-terminal for the words that lead to it, and a move from B to A over X is the production
// `A -> B X`: a binary form like Chomsky's that keeps empty and unit productions, and so is no
// larger than the automata. Repetition recurses on the left, which costs a search nothing extra.
#pragma once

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
  explicit Terminals(const Network& network) {
    for (const RelationPtr& terminal : network.terminals) readers_.push_back(terminal->reader());
  }

  RowReader& operator[](TerminalId terminal) { return *readers_[terminal]; }

  // Whether a free move lets a search from `origin` through.
  bool passes(const Move& move, VertexId origin, VertexId vertex) {
    if (move.kind == Move::Kind::test) return readers_[move.terminal]->any(vertex);
    return move.terminal == kNoTerminal || readers_[move.terminal]->contains(origin, vertex);
  }

  // Calls visit(arc, targets) for the edges that a move of Kind::edge takes from a vertex.
  template <class Visit>
  [[gnu::always_inline]] void follow(const Move& move, VertexId vertex, const Visit& visit) {
    if (move.labels == nullptr) [[likely]]
      return visit(move.arc, readers_[move.terminal]->row(vertex));
    for (const LabelSet::Run& run : move.labels->runs(vertex)) visit(run.member.arc, run.targets);
  }

 private:
  std::vector<ReaderPtr> readers_;
};

}  // namespace waymark::query
