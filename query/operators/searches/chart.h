// What the two evaluators of a grammar share: rows of items, derived on demand.
//
// An item (state, origin, vertex) says that some word leads from the entry of the state's box to
// the state, along a path from the origin to the vertex. A box is entered at a vertex only once an
// item calls it there, as in Earley's parser, so a search derives only what its origin can reach.
// The items with one state, origin and binding of variables form a row.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "query/operators/searches/network.h"
#include "query/operators/searches/target_set.h"
#include "query/support/arena.h"

namespace waymark::query {

template <class Row>
struct RowBase {
  Place key;
  std::uint32_t round;  // in which it was made
  Row** siblings;       // by state, in a small box: the rows of this call that have no binding
  TargetSet targets{};

  VertexId origin() const { return key.vertex; }
};

// `Row` extends RowBase<Row> with what its evaluator needs.
template <class Row>
class Chart {
  static_assert(std::is_trivially_destructible_v<Row>);

 public:
  // The network must outlive the chart.
  explicit Chart(const Network& network)
      : network_(network),
        terminals_(network),
        words_(bits::words_for(network.context->graph.vertex_bound())),
        bindings_(network.context->budget),
        kept_(network.context->budget),
        working_(network.context->budget) {}

  Terminals& terminals() { return terminals_; }
  const Box& root() const { return network_.root(); }
  const State& state_of(const Row& row) const { return network_.states[row.key.state]; }
  std::size_t words() const { return words_; }
  std::uint64_t rows_made() const { return rows_made_; }

  // Call when no item is pending. Every row is then complete, and only those of exits, which later
  // calls read, are worth their memory.
  void end_round() {
    ++round_;
    if (working_.arena.bytes_used() < kWorthFreeing) return;
    working_.rows = decltype(working_.rows)(working_.rows.get_allocator());
    working_.arena.reset();
  }
  bool is_complete(const Row& row) const { return row.round != round_; }

  // For what lasts as long as the row, and for what lasts until the round ends.
  Arena& arena_of(const Row& row) { return store_of(row.key.state).arena; }
  Arena& round_arena() { return working_.arena; }

  bool insert(Row& row, VertexId vertex) {
    return row.targets.insert(vertex, arena_of(row), words_);
  }

  // The row at the exit of `box` entered at `origin`. The first time, seed(row) gets the row at its
  // entry, to put the origin in.
  template <class Seed>
  Row& call(const Box& box, VertexId origin, const Seed& seed) {
    Row*& known = store_of(box.exit).rows[{box.exit, origin, Binding::none}];
    if (known != nullptr) return *known;
    Row& exit = *(known = new_row({box.exit, origin, Binding::none}, nullptr));
    if (box.states <= kSmallBox) {
      exit.siblings = static_cast<Row**>(round_arena().allocate(box.states * sizeof(void*)));
      std::fill_n(exit.siblings, box.states, nullptr);
      exit.siblings[box.exit - box.entry] = &exit;
    }
    seed(sibling(exit, box.entry, Binding::none));
    return exit;
  }

  // The row that a move leads to if it binds no variable.
  Row& after(const Row& row, const Move& move) { return after(row, move, row.key.binding); }

  // Calls visit(next row, run of edges) for each label that a family move can take from an item.
  template <class Visit>
  void follow_family(const Row& row, const Move& move, VertexId vertex, const Visit& visit) {
    query::follow_family(
        move, vertex, row.key.binding, bindings_,
        [&](Binding binding, const LabelSet::Run& run) { visit(after(row, move, binding), run); });
  }

 private:
  static constexpr std::size_t kWorthFreeing = std::size_t{1} << 18;
  static constexpr std::uint32_t kSmallBox = 16;  // states

  struct Store {
    explicit Store(Budget& budget) : arena(budget), rows(budget) {}
    Arena arena;
    FlatMap<Place, Row*> rows;
  };

  Store& store_of(StateId state) { return network_.states[state].is_kept ? kept_ : working_; }

  Row& after(const Row& row, const Move& move, Binding binding) {
    if (binding != Binding::none) binding = bindings_.keep(binding, network_.states[move.to].live);
    return sibling(row, move.to, binding);
  }

  Row& sibling(const Row& row, StateId state, Binding binding) {
    Row*& known = row.siblings != nullptr && binding == Binding::none
                      ? row.siblings[state - network_.states[state].box->entry]
                      : hashed({state, row.origin(), binding});
    if (known == nullptr) known = new_row({state, row.origin(), binding}, row.siblings);
    return *known;
  }

  [[gnu::noinline]] Row*& hashed(Place key) { return store_of(key.state).rows[key]; }

  [[gnu::noinline]] Row* new_row(Place key, Row** siblings) {
    ++rows_made_;
    return new (store_of(key.state).arena.allocate(sizeof(Row))) Row{{key, round_, siblings}};
  }

  const Network& network_;
  Terminals terminals_;
  std::size_t words_;
  Bindings bindings_;
  Store kept_;
  Store working_;
  std::uint32_t round_ = 0;
  std::uint64_t rows_made_ = 0;
};

}  // namespace waymark::query
