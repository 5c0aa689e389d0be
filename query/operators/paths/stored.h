// Ways to keep an input from computing a row each time that it is asked for.
#pragma once

#include "query/operators/scan.h"

namespace waymark::query {

// Computes all rows within its bounds when it is opened: for when the planner knows that they will
// be needed. An inverted input is transposed.
RelationPtr make_stored(Spec spec, Oriented input);

// The rows of a cursor with two columns, which are drawn when it is first opened.
RelationPtr make_stored(Spec spec, std::unique_ptr<Cursor> input);

struct OnDemandPlan {
  RelationPtr rows;
  RelationPtr whole;  // a quicker way to all pairs than through `rows`, if there is one
  double price;       // of all pairs, in ticks
  double row_price;   // of one row
  bool takes_sets;    // whether `rows` finds the image of a set faster than its rows one by one
};

// Computes a row when it is first asked for, and remembers a bounded number of them. Once that has
// cost as much as all rows are expected to, it computes all (BreakEven). So it is never far wrong,
// whatever is asked of it, and may have several users.
RelationPtr make_on_demand(Spec spec, OnDemandPlan plan);

}  // namespace waymark::query
