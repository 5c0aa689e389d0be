// `p & q` as a question about cycles, which strong components answer in linear time.
//
// A pair (x, y) is in `p & q` if p leads from x to y and `^q` leads back. So take the automaton
// that reads p, `^q`, p, `^q` and so on, and its product with the graph. Then "x, before p" and
// "y, before `^q`" lie on a cycle, and so in one strongly connected component.
//
// The converse may fail, as the cycle can go round the automaton several times. But often one side
// absorbs the extra rounds: for `a & ^a+`, any word of `a+/a/a+` is a word of `a+`. That side then
// holds throughout a component and needs no check. A side that does need one is searched for within
// the component only.
#pragma once

#include "query/operators/paths/machine.h"

namespace waymark::query {

struct CyclePlan {
  // The ring_automaton of p and `^q`, or of `^q` alone if p is `id`.
  MachinePtr ring;
  bool p_is_identity;
  // Whether the side holds for any two ends in one component.
  bool p_is_implied;
  bool q_is_implied;
  // The intersection as it would otherwise be evaluated. It is used until it has cost `price`
  // ticks, and within components so large that it is faster there.
  RelationPtr plain;
  double price;
};

RelationPtr make_cycles(Spec spec, CyclePlan plan);

}  // namespace waymark::query
