// Groups rows, and counts them or keeps their least or greatest value.
#pragma once

#include <memory>
#include <vector>

#include "query/logic/program.h"
#include "query/operators/context.h"
#include "query/operators/cursor.h"
#include "query/operators/relation.h"

namespace waymark::query {

// A counted variable that depends on one column of the groups alone. It takes as many values as
// that column's vertex has targets, so it need not be in the rows.
struct CountedTargets {
  std::size_t column;
  RelationPtr targets;
};

// A column of the answer.
struct AggregateInput {
  syntax::Function function;
  // Null for a column of the groups. Else the columns of the groups, and then `arguments` more. A
  // row with a length stands for so many rows.
  std::unique_ptr<Cursor> rows{};
  std::size_t arguments = 0;
  bool has_missing = false;  // whether any argument may be missing
  // If there are any, `rows` has only the groups, and a count is the product of these.
  std::vector<CountedTargets> factors{};
};

// One row for each group, or one in all if no column is of the groups. Counts are added to
// `values`.
std::unique_ptr<Cursor> aggregate(std::vector<AggregateInput> columns, Values& values,
                                  Context& context);

}  // namespace waymark::query
