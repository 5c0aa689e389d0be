// What can be decided about a system of equations before it is solved: the order in which its
// unknowns are taken, and the column that stands for each exit in their sets.
//
// An unknown depends on those that it includes, and a call on its callee and on all its returns. A
// stratum needs only itself and earlier ones, and a recursion comes before all that merely use it.
// So outside recursions each set is computed once, from sets that are complete.
//
// Exits that can never meet in a set get separate stretches of columns. Within a stretch they are
// in depth-first order, so that those which are reached together share words.
#pragma once

#include <cstdint>

#include "query/operators/sets/equations.h"
#include "query/operators/sets/word_set.h"

namespace waymark::query {

struct Layout {
  // The columns of one word from which a continuation goes on.
  struct GateWord {
    bits::Word bits;
    std::uint32_t index;
    std::uint32_t first;  // in `returns`, where there is an unknown for each bit

    std::uint32_t position_of(unsigned bit) const {
      return first + bits::popcount(bits & ((bits::Word{1} << bit) - 1));
    }
  };

  Layout(const Equations& equations, Budget& budget);

  std::size_t words() const { return bits::words_for(vertices.size()); }
  // Where a continuation goes on from an exit, or kNoUnknown.
  Unknown return_of(std::uint32_t continuation, Equations::Exit exit) const;

  Lists<Unknown> strata;
  Lists<std::uint32_t> calls;     // by stratum: positions in Equations::calls
  Buffer<std::uint32_t> columns;  // by exit
  Buffer<VertexId> vertices;      // by column
  Buffer<WordRange> ranges;       // by unknown
  Lists<GateWord> gates;          // by continuation, ascending
  Buffer<Unknown> returns;
};

}  // namespace waymark::query
