// Cursors over the rows of other cursors.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "query/operators/cursor.h"
#include "storage/support/budget.h"

namespace waymark::query {

// Each row that any branch has, once. It remembers the rows of all but the last branch.
std::unique_ptr<Cursor> unite(std::vector<std::unique_ptr<Cursor>> branches, std::size_t width,
                              Budget& budget);

std::unique_ptr<Cursor> without_repeats(std::unique_ptr<Cursor> rows, std::size_t width,
                                        Budget& budget);

struct Factor {
  std::unique_ptr<Cursor> cursor;
  std::size_t width;
};

// Each combination of one row from every factor, side by side; with no factors, one empty row. It
// remembers the rows of all but the first factor, and draws them no sooner than it needs them.
std::unique_ptr<Cursor> multiply(std::vector<Factor> factors, Budget& budget);

}  // namespace waymark::query
