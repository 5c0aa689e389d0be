// The normal form of a path and of all the symbols in it, which the charts evaluate.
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

#include "query/grammar/bindings.h"
#include "query/grammar/symbol.h"
#include "query/grammar/terminal.h"

namespace waymark::query::grammar {

using StateId = std::uint32_t;

struct Box {
  std::string name;
  StateId entry = 0;
  StateId exit = 0;
  std::uint32_t states = 0;  // numbered from the entry on
  // For `p & q`, where the automaton is p's: the pairs that may reach the exit.
  Terminal* filter = nullptr;
};

struct Move {
  enum class Kind : std::uint8_t {
    skip,    // stays at the vertex; with a `terminal`, only if that pairs the origin with it
    test,    // stays at the vertex, if `terminal` has a row for it
    edge,    // to the vertices in its row of `terminal`; along `arc` if paths matter
    family,  // along an edge of `family` whose suffix agrees with `variable`
    call,    // along any word of `callee`
  };

  Kind kind = Kind::skip;
  StateId to = 0;
  std::uint32_t variable = 0;
  Arc arc{};
  Terminal* terminal = nullptr;
  FamilyIndex* family = nullptr;
  const Box* callee = nullptr;
  Path letter{};  // for explaining

  bool is_free() const { return kind == Kind::skip || kind == Kind::test; }
  // Whether a free move lets an item through.
  bool passes(VertexId origin, VertexId vertex) const {
    if (kind == Kind::test) return !terminal->row(vertex).empty();
    return terminal == nullptr || std::ranges::binary_search(terminal->row(origin), vertex);
  }
};

struct State {
  const Box* box;
  Vector<Move> moves;
  Variables live = 0;  // those that a later move reads
  bool is_exit = false;
  bool is_kept = false;  // the exit of a box that can be called
};

class NormalForm {
 public:
  // If only pairs matter an intersection is a terminal, and otherwise its first part is followed.
  enum class Purpose : std::uint8_t { pairs, witnesses };

  NormalForm(Path path, Purpose purpose, Context& context);
  NormalForm(const NormalForm&) = delete;
  NormalForm& operator=(const NormalForm&) = delete;

  const Box& root() const { return boxes_.front(); }
  const State& state(StateId id) const { return states_[id]; }
  std::size_t states() const { return states_.size(); }

  // Whether the root is a plain automaton, with no call and no family.
  bool is_regular() const { return is_regular_; }
  // From here on, any number of threads may search a regular form.
  void load_terminals();

  // The productions, a line for each state.
  std::vector<PlanNode> explain(const storage::Graph& graph) const;

 private:
  class Builder;

  Path path_;
  bool is_regular_ = true;
  Grammar powers_;
  std::deque<Box> boxes_;
  Vector<State> states_;
  std::deque<Terminal> terminals_;
  std::deque<FamilyIndex> families_;
};

}  // namespace waymark::query::grammar
